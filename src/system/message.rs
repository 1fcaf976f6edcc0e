//! Values as bytes, for their way to a browser's worker and back.

use std::borrow::Cow;

use bytemuck::Pod;

/// What can be handed to a worker. Both ends are the same program, so the bytes need no checks.
pub(crate) trait Message {
    fn write(&self, bytes: &mut Vec<u8>);

    /// Takes it from the start of the bytes.
    fn read(bytes: &mut &[u8]) -> Self;
}

fn take<'a>(bytes: &mut &'a [u8], length: usize) -> &'a [u8] {
    let (own, rest) = bytes.split_at(length);
    *bytes = rest;
    own
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Message for $number {
            fn write(&self, bytes: &mut Vec<u8>) {
                bytes.extend(bytemuck::bytes_of(self));
            }

            fn read(bytes: &mut &[u8]) -> Self {
                bytemuck::pod_read_unaligned(take(bytes, size_of::<Self>()))
            }
        }
    )*};
}
numbers!(u32, usize, f32);

impl Message for bool {
    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.push((*self).into());
    }

    fn read(bytes: &mut &[u8]) -> Self {
        take(bytes, 1) != [0]
    }
}

impl<T: Pod> Message for Cow<'_, [T]> {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.len().write(bytes);
        bytes.extend_from_slice(bytemuck::cast_slice(self));
    }

    fn read(bytes: &mut &[u8]) -> Self {
        Vec::read(bytes).into()
    }
}

impl<T: Pod> Message for Vec<T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        Cow::from(self).write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Self {
        let count = usize::read(bytes);
        bytemuck::pod_collect_to_vec(take(bytes, count * size_of::<T>()))
    }
}

macro_rules! tuple {
    ($($kind:ident $index:tt),*) => {
        impl<$($kind: Message),*> Message for ($($kind,)*) {
            fn write(&self, bytes: &mut Vec<u8>) {
                $(self.$index.write(bytes);)*
            }

            fn read(bytes: &mut &[u8]) -> Self {
                ($($kind::read(bytes),)*)
            }
        }
    };
}
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, D 3);

#[cfg(test)]
mod tests {
    use glam::{Vec3, Vec4};

    use super::*;

    #[test]
    fn lists_of_any_alignment_come_back_as_they_were() {
        let sent = (Cow::from(&[7u8][..]), (vec![Vec4::W; 2], Vec::<Vec3>::new(), true), (-0.5f32, 3u32), false);
        let mut bytes = Vec::new();
        sent.write(&mut bytes);
        let mut rest = &bytes[..];
        assert_eq!(sent, Message::read(&mut rest));
        assert!(rest.is_empty());
    }
}
