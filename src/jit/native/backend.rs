//! Cranelift, set up for this processor: from a region to a translation.
//!
//! The code has no relocations. It finds everything through its first argument, so its bytes can be
//! loaded anywhere.
//!
//! ```text
//! Rust ─▶ enter ─▶ region ─▶ region ─▶ ... ─▶ leave ─▶ Rust      all by jumps, or by tail calls
//! ```

use std::mem::offset_of;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Signature, Value};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use crate::jit::abi::{region_signature, signature};
use crate::jit::frame::Frame;
use crate::jit::region::Region;
use crate::jit::translation::{Identity, NativeCode, Tier, Translation};
use crate::jit::{emit, plan};
use crate::tuning::Tuning;

/// Runs a part of the compiler, and makes a panic in it a reason to interpret.
pub(in crate::jit) fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(format!("the compiler panicked: {text}"))
    })
}

/// What all CPUs of the process share.
pub(in crate::jit) struct Backend {
    pub isa: OwnedTargetIsa,
    /// An [`Enter`](super::runtime::Enter): goes to a translation with the registers in the frame.
    pub enter: NativeCode,
    /// A translation that puts them back and returns.
    pub leave: NativeCode,
}

impl Backend {
    pub fn shared(tuning: &Tuning) -> Result<&'static Self, String> {
        static BACKENDS: [[OnceLock<Backend>; 2]; 2] =
            [const { [const { OnceLock::new() }; 2] }; 2];
        let shared = &BACKENDS[usize::from(tuning.verify_ir)][usize::from(tuning.shares_frame())];
        if let Some(backend) = shared.get() {
            return Ok(backend);
        }
        // Outside the lock, which a fork meanwhile would leave closed for ever.
        let backend = Self::new(tuning)?;
        Ok(shared.get_or_init(|| backend))
    }

    /// Names all that its code depends on, but for the guest and the tuning.
    pub fn describe(&self) -> String {
        let features: Vec<_> = self.isa.isa_flags().iter().map(ToString::to_string).collect();
        let is_for_tests = cfg!(feature = "unstable-testing");
        format!(
            "{} {} {is_for_tests} {}",
            env!("JIT85_BUILD"),
            cranelift_codegen::VERSION,
            features.join(" ")
        )
    }

    fn new(tuning: &Tuning) -> Result<Self, String> {
        if cfg!(any(target_endian = "big", not(target_pointer_width = "64"))) {
            return Err("the JIT needs a little-endian 64-bit host".into());
        }
        let mut flags = settings::builder();
        for (name, value) in [
            // The IR is lean already. Optimising takes half as long again, for no faster code.
            ("opt_level", "none"),
            ("enable_verifier", if tuning.verify_ir { "true" } else { "false" }),
            // Tail calls need them.
            ("preserve_frame_pointers", "true"),
            // It says where a prologue ends.
            ("unwind_info", if tuning.shares_frame() { "true" } else { "false" }),
        ] {
            flags.set(name, value).map_err(|error| format!("Cranelift refused {name}: {error}"))?;
        }
        let isa = cranelift_native::builder()
            .map_err(|error| format!("Cranelift has no back end for this host: {error}"))?
            .finish(settings::Flags::new(flags))
            .map_err(|error| format!("Cranelift cannot target this host: {error}"))?;
        #[cfg(has_assembler)]
        if tuning.shares_frame() {
            let [enter, leave] = super::shared_frame::stubs();
            return Ok(Self { isa, enter, leave });
        }
        let [enter, leave] = Codegen::new().stubs(&*isa)?;
        Ok(Self { isa, enter, leave })
    }
}

pub(in crate::jit) struct Compiled {
    pub translation: Translation,
    /// The region's size, and the time that it took.
    pub instructions: usize,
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
        // A failure may leave the working memory in any state.
        guarded(|| self.translate(region)).inspect_err(|_| *self = Self::new())
    }

    fn translate(&mut self, region: &Region) -> Result<Compiled, String> {
        let started = Instant::now();
        let isa = &*Backend::shared(&region.tuning)?.isa;
        let plan = plan::plan(region);
        self.context.clear();
        emit::translate(region, &plan, isa, &mut self.context.func, &mut self.builder);
        let ir = region.tuning.keep_ir.then(|| self.context.func.display().to_string());
        let translation = Translation {
            identity: Identity::of(region.shape, Tier::Cranelift, &region.footprint),
            footprint: region.footprint.clone(),
            code: self.finish(isa, region.tuning.shares_frame())?,
            doors: Vec::new(),
            paths: plan.paths.map(Arc::new),
        };
        Ok(Compiled { translation, instructions: region.nodes.len(), time: started.elapsed(), ir })
    }

    /// `enter` and `leave` for regions that have frames of their own.
    fn stubs(&mut self, isa: &dyn TargetIsa) -> Result<[NativeCode; 2], String> {
        let convention =
            if cfg!(target_arch = "x86_64") { CallConv::SystemV } else { isa.default_call_conv() };
        let trusted = MemFlagsData::trusted();
        let pair = |index: usize| (offset_of!(Frame, pairs) + 4 * index) as i32;
        let budget = offset_of!(Frame, budget) as i32;
        let enter = self.stub(isa, signature(convention, 2, 0), |ir, given| {
            let mut arguments = vec![given[0]];
            arguments.extend((0..4).map(|index| ir.ins().uload32(trusted, given[0], pair(index))));
            arguments.push(ir.ins().load(I64, trusted, given[0], budget));
            let region = ir.import_signature(region_signature());
            ir.ins().call_indirect(region, given[1], &arguments);
        })?;
        let leave = self.stub(isa, region_signature(), |ir, given| {
            for index in 0..4 {
                ir.ins().istore32(trusted, given[1 + index], given[0], pair(index));
            }
            ir.ins().store(trusted, given[5], given[0], budget);
        })?;
        Ok([enter, leave])
    }

    /// Compiles a function of one block that returns nothing.
    fn stub(
        &mut self,
        isa: &dyn TargetIsa,
        signature: Signature,
        body: impl FnOnce(&mut FunctionBuilder, &[Value]),
    ) -> Result<NativeCode, String> {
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
        self.finish(isa, false)
    }

    fn finish(&mut self, isa: &dyn TargetIsa, shares_frame: bool) -> Result<NativeCode, String> {
        let compiled = (self.context.compile(isa, &mut ControlPlane::default()))
            .map_err(|error| format!("Cranelift failed: {:?}", error.inner))?;
        if !compiled.buffer.relocs().is_empty() {
            return Err("Cranelift needs a library call on this host".into());
        }
        if compiled.buffer.alignment as usize
            > NativeCode::ALIGNMENT.max(isa.function_alignment().preferred as usize)
        {
            return Err("Cranelift wants code aligned more widely".into());
        }
        match shares_frame {
            #[cfg(has_assembler)]
            true => super::shared_frame::join(compiled),
            _ => Ok(NativeCode(compiled.code_buffer().to_vec())),
        }
    }
}
