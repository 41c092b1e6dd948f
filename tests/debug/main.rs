//! The debugger, as a library and as a command.
//!
//! What is expected comes from plain runs and their traces, which know nothing of history.

#![cfg(feature = "cpm")]

mod expressions;
mod frames;
mod outside;
mod points;
mod support;
mod travel;
