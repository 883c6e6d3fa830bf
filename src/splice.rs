//! How one text differs from the one before it, and how values move with their text.

use crate::diagnostic::Span;

/// The one stretch of bytes outside which two texts agree.
#[derive(Clone, Copy, Debug)]
pub struct Splice {
    /// In the old text.
    replaced: Span,
    growth: i32,
}

impl Splice {
    /// Neither text may be longer than [`crate::limits::FILE_BYTES`].
    pub fn between(old: &str, new: &str) -> Self {
        let (old, new) = (old.as_bytes(), new.as_bytes());
        let head = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(a, b)| a == b).count();
        Self { replaced: Span::new(head, old.len() - tail), growth: new.len() as i32 - old.len() as i32 }
    }

    /// Where a span of the old text stands in the new one, if its text is untouched.
    pub fn forward(self, mut span: Span) -> Option<Span> {
        if span.end > self.replaced.start {
            if span.start < self.replaced.end {
                return None;
            }
            span.shift(self.growth);
        }
        Some(span)
    }
}

/// A value whose spans all lie in one piece of text, and move with it.
pub trait Shift {
    fn shift(&mut self, by: i32);
}

impl Shift for Span {
    fn shift(&mut self, by: i32) {
        // The default span stands for a part that has no text.
        if *self != Self::default() {
            *self = Self { start: self.start.wrapping_add_signed(by), end: self.end.wrapping_add_signed(by) };
        }
    }
}

impl<T: Shift> Shift for [T] {
    fn shift(&mut self, by: i32) {
        self.iter_mut().for_each(|part| part.shift(by));
    }
}

impl<T: Shift> Shift for Option<T> {
    fn shift(&mut self, by: i32) {
        self.as_mut_slice().shift(by);
    }
}

impl<T: Shift> Shift for Box<T> {
    fn shift(&mut self, by: i32) {
        T::shift(self, by);
    }
}

impl<A: Shift, B: Shift> Shift for (A, B) {
    fn shift(&mut self, by: i32) {
        self.0.shift(by);
        self.1.shift(by);
    }
}

impl<T: Shift> Shift for Vec<T> {
    fn shift(&mut self, by: i32) {
        self[..].shift(by);
    }
}

/// Implements [`Shift`] for structs. The fields after the `;` hold no span. None may be left out, so a new field
/// does not compile until it is listed.
macro_rules! shift_fields {
    ($($name:ident { $($moved:ident),*; $($plain:ident),* })*) => {$(
        impl Shift for $name {
            fn shift(&mut self, by: i32) {
                let Self { $($moved,)* $($plain: _),* } = self;
                $($moved.shift(by);)*
            }
        }
    )*};
}

pub(crate) use shift_fields;
