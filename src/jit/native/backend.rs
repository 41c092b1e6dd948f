//! Cranelift, set up for this host: from a region to position-independent bytes.

use std::mem::offset_of;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use crate::jit::emit;
use crate::jit::frame::Frame;
use crate::jit::region::Region;

fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params = vec![AbiParam::new(I64); parameters];
    signature.returns = vec![AbiParam::new(I64); results];
    signature
}

/// The arena's base, BC, DE, HL, SP and the budget: all that x86-64 passes in registers.
pub(in crate::jit) fn region_signature() -> Signature {
    signature(CallConv::Tail, 6, 0)
}

/// That of `runtime::signal`. Whole registers leave no doubt about upper bits.
pub(in crate::jit) fn signal_signature(native: CallConv) -> Signature {
    signature(native, 4, 1)
}

/// A function's machine code. It refers to nothing outside itself.
pub(in crate::jit) struct MachineCode {
    pub bytes: Vec<u8>,
    pub alignment: u64,
}

/// What all CPUs of the process share.
pub(in crate::jit) struct Backend {
    pub isa: OwnedTargetIsa,
    /// `extern "C" fn(base, code)`: calls a region with the registers in the frame.
    pub enter: MachineCode,
    /// A region that puts them back and returns.
    pub leave: MachineCode,
}

pub(in crate::jit) struct Compiled {
    pub backend: &'static Backend,
    pub code: MachineCode,
    pub time: Duration,
    pub ir: Option<String>,
}

/// Cranelift's working memory, which is worth keeping between functions.
pub(super) struct Codegen {
    context: cranelift_codegen::Context,
    builder: FunctionBuilderContext,
}

impl Codegen {
    pub fn new() -> Self {
        Self { context: cranelift_codegen::Context::new(), builder: FunctionBuilderContext::new() }
    }

    pub fn compile(&mut self, region: &Region) -> Result<Compiled, String> {
        static BACKENDS: [OnceLock<Result<Backend, String>>; 2] = [const { OnceLock::new() }; 2];
        let started = Instant::now();
        let verify = region.tuning.verify_ir;
        let backend =
            BACKENDS[usize::from(verify)].get_or_init(|| self.backend(verify)).as_ref()?;
        self.context.clear();
        emit::translate(region, &*backend.isa, &mut self.context.func, &mut self.builder);
        let ir = region.tuning.keep_ir.then(|| self.context.func.display().to_string());
        let code = self.finish(&*backend.isa)?;
        Ok(Compiled { backend, code, time: started.elapsed(), ir })
    }

    fn backend(&mut self, verify: bool) -> Result<Backend, String> {
        if cfg!(any(target_endian = "big", not(target_pointer_width = "64"))) {
            return Err("the JIT needs a little-endian 64-bit host".into());
        }
        let mut flags = settings::builder();
        for (name, value) in [
            // The IR is lean already. Optimising takes half as long again, for no faster code.
            ("opt_level", "none"),
            ("enable_verifier", if verify { "true" } else { "false" }),
            // Tail calls need them.
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
        ] {
            flags.set(name, value).map_err(|error| format!("Cranelift refused {name}: {error}"))?;
        }
        let isa = cranelift_native::builder()
            .map_err(|error| format!("Cranelift has no back end for this host: {error}"))?
            .finish(settings::Flags::new(flags))
            .map_err(|error| format!("Cranelift cannot target this host: {error}"))?;

        let trusted = MemFlagsData::trusted();
        let pair = |index: usize| (offset_of!(Frame, pairs) + 4 * index) as i32;
        let budget = offset_of!(Frame, budget) as i32;
        let enter = self.stub(&*isa, signature(isa.default_call_conv(), 2, 0), |ir, given| {
            let mut arguments = vec![given[0]];
            arguments.extend((0..4).map(|index| ir.ins().uload32(trusted, given[0], pair(index))));
            arguments.push(ir.ins().load(I64, trusted, given[0], budget));
            let region = ir.import_signature(region_signature());
            ir.ins().call_indirect(region, given[1], &arguments);
        })?;
        let leave = self.stub(&*isa, region_signature(), |ir, given| {
            for index in 0..4 {
                ir.ins().istore32(trusted, given[1 + index], given[0], pair(index));
            }
            ir.ins().store(trusted, given[5], given[0], budget);
        })?;
        Ok(Backend { isa, enter, leave })
    }

    /// Compiles a function of one block that returns nothing.
    fn stub(
        &mut self,
        isa: &dyn TargetIsa,
        signature: Signature,
        body: impl FnOnce(&mut FunctionBuilder, &[Value]),
    ) -> Result<MachineCode, String> {
        self.context.clear();
        self.context.func.signature = signature;
        let mut ir = FunctionBuilder::new(&mut self.context.func, &mut self.builder);
        let block = ir.create_block();
        ir.append_block_params_for_function_params(block);
        ir.switch_to_block(block);
        let parameters = ir.block_params(block).to_vec();
        body(&mut ir, &parameters);
        ir.ins().return_(&[]);
        ir.seal_all_blocks();
        ir.finalize(isa.frontend_config());
        self.finish(isa)
    }

    fn finish(&mut self, isa: &dyn TargetIsa) -> Result<MachineCode, String> {
        let compiled = (self.context.compile(isa, &mut ControlPlane::default()))
            .map_err(|error| format!("Cranelift failed: {:?}", error.inner))?;
        if !compiled.buffer.relocs().is_empty() {
            return Err("Cranelift needs a library call on this host".into());
        }
        let alignment = compiled.buffer.alignment.into();
        Ok(MachineCode { bytes: compiled.code_buffer().to_vec(), alignment })
    }
}
