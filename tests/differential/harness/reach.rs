//! Evidence that cases get to the code they are meant to test.

use std::collections::BTreeSet;
use std::fmt;

macro_rules! counters {
    ($($name:ident: $meaning:literal,)*) => {
        /// What one case, or many, made the JIT do.
        #[derive(Clone, Debug, Default)]
        pub struct Reach {
            $(pub $name: u64,)*
            /// The opcodes executed as generated code, on the 8085 and on the 8080.
            pub opcodes: [BTreeSet<u8>; 2],
        }

        impl std::ops::AddAssign for Reach {
            fn add_assign(&mut self, other: Self) {
                $(self.$name += other.$name;)*
                for (ours, theirs) in self.opcodes.iter_mut().zip(other.opcodes) {
                    ours.extend(theirs);
                }
            }
        }

        impl fmt::Display for Reach {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                $(write!(f, "\n{:>14} {}", self.$name, $meaning)?;)*
                let [on_8085, on_8080] = self.opcodes.each_ref().map(BTreeSet::len);
                write!(f, "\n{on_8085:>14} opcodes as generated code on the 8085, {on_8080} on the 8080")
            }
        }
    };
}

counters! {
    cases: "cases",
    long_cases: "  of them long",
    comparisons: "comparisons",
    instructions: "instructions",
    compiled_instructions: "  of them as generated code",
    profiled_instructions: "    under the profiler",
    bounded_instructions: "    with their bounds checked",
    translated_instructions: "instructions translated",
    templates: "templates",
    promotions: "regions from Cranelift beside them",
    stored_regions: "translations from disk",
    invalidations: "invalidations",
    flushes: "flushes of the cache",
    transplants: "moves of all translations to a new CPU",
    interrupts: "interrupts, in runs that were over nine tenths generated code",
    device_accesses: "accesses to device pages, in such runs",
    callbacks_with_registers: "callbacks that saw the registers, in such runs",
}
