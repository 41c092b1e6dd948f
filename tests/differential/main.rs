//! The JIT against the interpreter.

mod harness;
mod planted;
mod second_opinion;
mod seeded;
