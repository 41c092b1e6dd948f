//! `jit85::image`.

use std::error::Error;
use std::fmt::{Debug, Display};

use jit85::image::{Image, ImageError, ParseError, Symbols};

use crate::pins::{Auto, implements, items};

implements!(Symbols: Auto, Clone, Debug, Default);
items!(Symbols {
    parse: fn(&[u8]) -> Result<Symbols, ParseError>;
    merge: fn(&mut Symbols, &Symbols);
    address_of: fn(&Symbols, &str) -> Option<u16>;
    name_at: fn(&Symbols, u16) -> Option<&str>;
    enclosing: fn(&Symbols, u16) -> Option<(&str, u16)>;
    similar: for<'a> fn(&'a Symbols, &str) -> Vec<&'a str>;
    is_empty: fn(&Symbols) -> bool;
});

fn iter(symbols: &Symbols) -> impl Iterator<Item = (&str, u16)> + Auto {
    symbols.iter()
}

implements!(Image: Auto, Clone, Debug, Eq);
items!(Image {
    from_binary: fn(u16, &[u8]) -> Result<Image, ImageError>;
    from_hex: fn(&[u8]) -> Result<Image, ParseError>;
    to_binary: fn(&Image) -> Vec<u8>;
    to_hex: fn(&Image) -> String;
    contains: fn(&Image, u16) -> bool;
    is_empty: fn(&Image) -> bool;
    origin: fn(&Image) -> u16;
    entry: fn(&Image) -> Option<u16>;
    start: fn(&Image) -> u16;
});

fn segments(image: &Image) -> impl Iterator<Item = (u16, &[u8])> + Auto {
    image.segments()
}

implements!(ImageError: Auto, Clone, Debug, Display, Eq, Error);

implements!(ParseError: Auto, Clone, Debug, Display, Eq, Error);
items!(ParseError {
    line: fn(&ParseError) -> usize;
    message: fn(&ParseError) -> &str;
});
