//! Each macro stops compiling when what it lists is gone or has changed.

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// Every auto trait. A private field can take one away unnoticed.
pub trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

/// Neither `Send`, `Debug` nor `'static`, so a trait that it implements cannot gain such a bound.
pub type Unbounded<'a> = PhantomData<*mut &'a mut ()>;

/// The traits that a type implements.
macro_rules! implements {
    ($type:ty: $($bound:path),+ $(,)?) => {
        const _: fn() = {
            fn check<T: $($bound +)+>() {}
            check::<$type>
        };
    };
}

/// The exact types of functions, constants and variants. A tuple variant is a function.
macro_rules! items {
    ($owner:ty { $($name:ident: $type:ty;)+ }) => {
        $(const _: $type = <$owner>::$name;)+
    };
}

/// The types of public fields.
macro_rules! fields {
    ($owner:ty { $($name:ident: $type:ty,)+ }) => {
        $(const _: fn(&mut $owner) -> *mut $type = |owner| &raw mut owner.$name;)+
    };
}

/// The variants of an enum without fields, and the numbers that `as` gives. A constant of the
/// enum can also be a pattern, which only a derived `PartialEq` allows.
macro_rules! numbered {
    ($owner:ty { $($name:ident = $number:literal),+ $(,)? }) => {
        $(const _: () = {
            const VARIANT: $owner = <$owner>::$name;
            assert!(matches!(VARIANT, VARIANT) && VARIANT as isize == $number);
        };)+
    };
}

pub(crate) use {fields, implements, items, numbered};
