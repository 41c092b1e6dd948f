//! The caller's pointers. Each function needs its pointer to be null, or valid for the call.
//!
//! Memory that is only written may be uninitialised, so it never becomes a plain reference.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::{ptr, slice};

use crate::status::{JIT85_ERROR_ARGUMENT, JIT85_ERROR_BUFFER, JIT85_ERROR_NULL, Outcome};

pub(crate) unsafe fn input<'a, T>(pointer: *const T) -> Outcome<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { pointer.as_ref() }.ok_or(JIT85_ERROR_NULL)
}

pub(crate) unsafe fn output<'a, T>(pointer: *mut T) -> Outcome<&'a mut MaybeUninit<T>> {
    // SAFETY: the caller's promise, and `MaybeUninit<T>` has the layout of `T`.
    unsafe { pointer.cast::<MaybeUninit<T>>().as_mut() }.ok_or(JIT85_ERROR_NULL)
}

fn check_buffer(pointer: *const u8, length: usize) -> Outcome {
    if pointer.is_null() {
        return Err(JIT85_ERROR_NULL);
    }
    // A negative number that became a `size_t`.
    isize::try_from(length).map(drop).map_err(|_| JIT85_ERROR_ARGUMENT)
}

pub(crate) unsafe fn input_bytes<'a>(pointer: *const u8, length: usize) -> Outcome<&'a [u8]> {
    if length == 0 {
        return Ok(&[]);
    }
    check_buffer(pointer, length)?;
    // SAFETY: the caller's promise.
    Ok(unsafe { slice::from_raw_parts(pointer, length) })
}

/// Gives `fill` a zeroed buffer of `length` bytes. Only if it succeeds is the caller's written.
pub(crate) unsafe fn fill_bytes(
    pointer: *mut u8,
    length: usize,
    fill: impl FnOnce(&mut [u8]) -> Outcome,
) -> Outcome {
    const ON_STACK: usize = 256;
    if length != 0 {
        check_buffer(pointer, length)?;
    }
    let (mut small, mut large) = ([0; ON_STACK], Vec::new());
    let bytes = small.get_mut(..length).unwrap_or_else(|| {
        large.resize(length, 0);
        &mut large
    });
    fill(bytes)?;
    // SAFETY: the caller's promise; a copy of no bytes needs no valid pointer.
    unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), pointer, length) };
    Ok(())
}

/// Stores the length of `bytes`, and then the bytes if they fit.
pub(crate) unsafe fn give_bytes(
    bytes: &[u8],
    buffer: *mut u8,
    capacity: usize,
    length: *mut usize,
) -> Outcome {
    if capacity != 0 {
        check_buffer(buffer, capacity)?;
    }
    // SAFETY: the caller's promise.
    unsafe { output(length) }?.write(bytes.len());
    if capacity < bytes.len() {
        return Err(JIT85_ERROR_BUFFER);
    }
    // SAFETY: the caller's promise, and the bytes fit.
    unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), buffer, bytes.len()) };
    Ok(())
}

/// Stores as much of `text` as fits, and a NUL.
pub(crate) unsafe fn give_text(text: &str, buffer: *mut c_char, capacity: usize) -> Outcome {
    check_buffer(buffer.cast(), capacity)?;
    let length = text.floor_char_boundary(capacity.checked_sub(1).ok_or(JIT85_ERROR_ARGUMENT)?);
    // SAFETY: the caller's promise, and `length` is less than `capacity`.
    unsafe {
        ptr::copy_nonoverlapping(text.as_ptr(), buffer.cast(), length);
        buffer.add(length).write(0);
    }
    Ok(())
}

/// Reads a structure whose first field is its size as a `u32`. What an older caller lacks is
/// zero; what a newer one has beyond `T` must be. `T` must be valid when zeroed, and `least` is
/// the size of its first version.
#[inline(always)]
pub(crate) unsafe fn read_sized<T>(pointer: *const T, least: usize) -> Outcome<T> {
    // SAFETY: the caller's promise.
    let size = *unsafe { input(pointer.cast::<u32>()) }? as usize;
    // SAFETY: the structure has `size` bytes.
    unsafe {
        if size == size_of::<T>() { Ok(pointer.read()) } else { read_other(pointer, size, least) }
    }
}

/// The same for a structure of `size` bytes, from another version.
#[cold]
unsafe fn read_other<T>(pointer: *const T, size: usize, least: usize) -> Outcome<T> {
    const IMPLAUSIBLE: usize = 4096;
    if !(least..IMPLAUSIBLE).contains(&size) || !size.is_multiple_of(align_of::<T>()) {
        return Err(JIT85_ERROR_ARGUMENT);
    }
    let (start, known) = (pointer.cast::<u8>(), size.min(size_of::<T>()));
    // SAFETY: the structure has `size` bytes.
    if unsafe { input_bytes(start.add(known), size - known) }?.iter().any(|&byte| byte != 0) {
        return Err(JIT85_ERROR_ARGUMENT);
    }
    let mut value = MaybeUninit::<T>::zeroed();
    // SAFETY: both have `known` bytes, which are whole fields, and the other fields are zero.
    unsafe {
        ptr::copy_nonoverlapping(start, value.as_mut_ptr().cast(), known);
        Ok(value.assume_init())
    }
}
