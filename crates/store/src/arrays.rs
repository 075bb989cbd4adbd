//! Sets of named one-dimensional arrays that are stored, read and checksummed together.

use std::ops::Range;

use crc32fast::Hasher;
use hdf5::{Dataset, Group, H5Type};

/// A type of array entry.
pub(crate) trait Number: H5Type + Copy {
    /// Appends it in little-endian order, so that a checksum is the same on every machine.
    fn put(self, bytes: &mut Vec<u8>);
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Number for $type {
            #[inline]
            fn put(self, bytes: &mut Vec<u8>) {
                bytes.extend_from_slice(&self.to_le_bytes());
            }
        }
    )*};
}
numbers!(u8, u32, u64, f64);

/// Feeds the length and then the entries.
pub(crate) fn hash<T: Number>(values: &[T], hasher: &mut Hasher) {
    hasher.update(&(values.len() as u64).to_le_bytes());
    let mut bytes = Vec::new();
    for piece in values.chunks(1024) {
        bytes.clear();
        piece.iter().for_each(|value| value.put(&mut bytes));
        hasher.update(&bytes);
    }
}

pub(crate) fn write<T: Number>(group: &Group, name: &str, values: &[T]) -> hdf5::Result<()> {
    // Without time stamps, equal partitions are equal files.
    group.new_dataset::<T>().obj_track_times(false).shape(values.len()).create(name)?.write_raw(values)
}

/// An HDF5 group whose arrays are not trusted to be as long as they say.
pub(crate) struct Source {
    pub group: Group,
    pub file_bytes: u64,
}

impl Source {
    /// Some entries of an array, or all. `None` if the file does not hold them.
    pub fn read<T: Number>(&self, name: &str, range: Option<Range<u64>>) -> Option<Vec<T>> {
        let (dataset, length) = self.open::<T>(name)?;
        let Range { start, end } = range.unwrap_or(0..length);
        if start >= end || end > length {
            return (start == end).then(Vec::new);
        }
        Some(dataset.read_slice_1d(start as usize..end as usize).ok()?.into_raw_vec_and_offset().0)
    }

    fn open<T: Number>(&self, name: &str) -> Option<(Dataset, u64)> {
        let dataset = self.group.dataset(name).ok()?;
        let &[length] = &dataset.get_shape().ok()?[..] else { return None };
        // Only an array that lies in this file in one piece has an offset.
        let offset = if length == 0 { 0 } else { dataset.offset()? };
        let end = (length as u64).checked_mul(size_of::<T>() as u64)?.checked_add(offset)?;
        (end <= self.file_bytes).then_some((dataset, length as u64))
    }
}

/// Declares a set of arrays. The names and the order of its fields are those in the file.
macro_rules! arrays {
    ($(#[$doc:meta])* struct $set:ident { $($name:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Default)]
        pub(crate) struct $set {
            $(pub $name: Vec<$type>,)*
        }

        #[allow(dead_code, reason = "only the arrays of parts are joined and split")]
        impl $set {
            pub const COUNT: usize = [$(stringify!($name)),*].len();

            pub fn lengths(&self) -> [u64; Self::COUNT] {
                [$(self.$name.len() as u64),*]
            }

            pub fn bytes(&self) -> usize {
                [$(size_of_val(&self.$name[..])),*].iter().sum()
            }

            pub fn checksum(&self) -> u32 {
                let mut hasher = crc32fast::Hasher::new();
                $($crate::arrays::hash(&self.$name, &mut hasher);)*
                hasher.finalize()
            }

            pub fn append(&mut self, other: Self) {
                $(self.$name.extend(other.$name);)*
            }

            /// A copy of one range of each array.
            pub fn slice(&self, mut ranges: impl Iterator<Item = std::ops::Range<usize>>) -> Option<Self> {
                Some(Self { $($name: self.$name.get(ranges.next()?)?.to_vec(),)* })
            }

            pub fn write(&self, group: &hdf5::Group) -> hdf5::Result<()> {
                $($crate::arrays::write(group, stringify!($name), &self.$name)?;)*
                Ok(())
            }

            /// Reads one range of each array; without ranges, all of each.
            pub fn read(
                source: &$crate::arrays::Source,
                mut ranges: impl Iterator<Item = std::ops::Range<u64>>,
            ) -> Option<Self> {
                Some(Self { $($name: source.read(stringify!($name), ranges.next())?,)* })
            }
        }
    };
}
pub(crate) use arrays;
