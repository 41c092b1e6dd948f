//! The template tier, set up for this processor: from a trace to a translation.

use crate::jit::region::Region;
use crate::jit::translation::Translation;

#[derive(Default)]
pub(in crate::jit) struct TemplateMaker {
    #[cfg(has_assembler)]
    assembler: crate::jit::host_code::Assembler,
}

impl TemplateMaker {
    /// `None` on a host that has no templates.
    #[cfg(not(has_assembler))]
    pub fn translate(&mut self, _: Region, _: bool) -> Option<Translation> {
        None
    }

    #[cfg(has_assembler)]
    pub fn translate(&mut self, trace: Region, has_doors: bool) -> Option<Translation> {
        use crate::jit::translation::{Identity, Tier};
        let (code, doors) = crate::jit::template::translate(&trace, has_doors, &mut self.assembler);
        let identity = Identity::of(trace.shape, Tier::Template, &trace.footprint);
        Some(Translation { identity, footprint: trace.footprint, code, doors, paths: None })
    }
}
