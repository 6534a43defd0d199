pub use root::*;

const _: () = ::planus::check_version_compatibility("planus-1.3.0");

/// The root namespace
///
/// Generated from these locations:
/// * File `schema/evfs.fbs`
#[no_implicit_prelude]
#[allow(clippy::needless_lifetimes)]
mod root {
    /// The namespace `evfs`
    ///
    /// Generated from these locations:
    /// * File `schema/evfs.fbs`
    pub mod evfs {
        /// The enum `Kind` in the namespace `evfs`
        ///
        /// Generated from these locations:
        /// * Enum `Kind` in the file `schema/evfs.fbs:8`
        #[derive(
            Copy,
            Clone,
            Debug,
            PartialEq,
            Eq,
            PartialOrd,
            Ord,
            Hash,
            ::serde::Serialize,
            ::serde::Deserialize,
        )]
        #[repr(u8)]
        pub enum Kind {
            /// The variant `Directory` in the enum `Kind`
            Directory = 0,

            /// The variant `File` in the enum `Kind`
            File = 1,

            /// The variant `Symlink` in the enum `Kind`
            Symlink = 2,

            /// The variant `HardLink` in the enum `Kind`
            HardLink = 3,
        }

        impl Kind {
            /// Array containing all valid variants of Kind
            pub const ENUM_VALUES: [Self; 4] =
                [Self::Directory, Self::File, Self::Symlink, Self::HardLink];
        }

        impl ::core::convert::TryFrom<u8> for Kind {
            type Error = ::planus::errors::UnknownEnumTagKind;
            #[inline]
            fn try_from(
                value: u8,
            ) -> ::core::result::Result<Self, ::planus::errors::UnknownEnumTagKind> {
                #[allow(clippy::match_single_binding)]
                match value {
                    0 => ::core::result::Result::Ok(Kind::Directory),
                    1 => ::core::result::Result::Ok(Kind::File),
                    2 => ::core::result::Result::Ok(Kind::Symlink),
                    3 => ::core::result::Result::Ok(Kind::HardLink),

                    _ => ::core::result::Result::Err(::planus::errors::UnknownEnumTagKind {
                        tag: value as i128,
                    }),
                }
            }
        }

        impl ::core::convert::From<Kind> for u8 {
            #[inline]
            fn from(value: Kind) -> Self {
                value as u8
            }
        }

        /// # Safety
        /// The Planus compiler correctly calculates `ALIGNMENT` and `SIZE`.
        unsafe impl ::planus::Primitive for Kind {
            const ALIGNMENT: usize = 1;
            const SIZE: usize = 1;
        }

        impl ::planus::WriteAsPrimitive<Kind> for Kind {
            #[inline]
            fn write<const N: usize>(&self, cursor: ::planus::Cursor<'_, N>, buffer_position: u32) {
                (*self as u8).write(cursor, buffer_position);
            }
        }

        impl ::planus::WriteAs<Kind> for Kind {
            type Prepared = Self;

            #[inline]
            fn prepare(&self, _builder: &mut ::planus::Builder) -> Kind {
                *self
            }
        }

        impl ::planus::WriteAsDefault<Kind, Kind> for Kind {
            type Prepared = Self;

            #[inline]
            fn prepare(
                &self,
                _builder: &mut ::planus::Builder,
                default: &Kind,
            ) -> ::core::option::Option<Kind> {
                if self == default {
                    ::core::option::Option::None
                } else {
                    ::core::option::Option::Some(*self)
                }
            }
        }

        impl ::planus::WriteAsOptional<Kind> for Kind {
            type Prepared = Self;

            #[inline]
            fn prepare(&self, _builder: &mut ::planus::Builder) -> ::core::option::Option<Kind> {
                ::core::option::Option::Some(*self)
            }
        }

        impl<'buf> ::planus::TableRead<'buf> for Kind {
            #[inline]
            fn from_buffer(
                buffer: ::planus::SliceWithStartOffset<'buf>,
                offset: usize,
            ) -> ::core::result::Result<Self, ::planus::errors::ErrorKind> {
                let n: u8 = ::planus::TableRead::from_buffer(buffer, offset)?;
                ::core::result::Result::Ok(::core::convert::TryInto::try_into(n)?)
            }
        }

        impl<'buf> ::planus::VectorReadInner<'buf> for Kind {
            type Error = ::planus::errors::UnknownEnumTag;
            const STRIDE: usize = 1;
            #[inline]
            unsafe fn from_buffer(
                buffer: ::planus::SliceWithStartOffset<'buf>,
                offset: usize,
            ) -> ::core::result::Result<Self, ::planus::errors::UnknownEnumTag> {
                let value = unsafe { *buffer.buffer.get_unchecked(offset) };
                let value: ::core::result::Result<Self, _> =
                    ::core::convert::TryInto::try_into(value);
                value.map_err(|error_kind| {
                    error_kind.with_error_location(
                        "Kind",
                        "VectorRead::from_buffer",
                        buffer.offset_from_start,
                    )
                })
            }
        }

        /// # Safety
        /// The planus compiler generates implementations that initialize
        /// the bytes in `write_values`.
        unsafe impl ::planus::VectorWrite<Kind> for Kind {
            const STRIDE: usize = 1;

            type Value = Self;

            #[inline]
            fn prepare(&self, _builder: &mut ::planus::Builder) -> Self {
                *self
            }

            #[inline]
            unsafe fn write_values(
                values: &[Self],
                bytes: *mut ::core::mem::MaybeUninit<u8>,
                buffer_position: u32,
            ) {
                let bytes = bytes as *mut [::core::mem::MaybeUninit<u8>; 1];
                for (i, v) in ::core::iter::Iterator::enumerate(values.iter()) {
                    ::planus::WriteAsPrimitive::write(
                        v,
                        ::planus::Cursor::new(unsafe { &mut *bytes.add(i) }),
                        buffer_position - i as u32,
                    );
                }
            }
        }

        ///  One name in the tree.
        ///
        /// Generated from these locations:
        /// * Struct `Node` in the file `schema/evfs.fbs:11`
        #[derive(
            Copy,
            Clone,
            Debug,
            PartialEq,
            PartialOrd,
            Eq,
            Ord,
            Hash,
            ::serde::Serialize,
            ::serde::Deserialize,
        )]
        pub struct Node {
            ///  For a file, how far after the padded end of the file before it its bytes start in the data tar.
            ///  For a link, where its target starts in `targets`.
            pub offset: u64,

            ///  The size of the file, or the length of the target.
            pub size: u64,

            ///  Seconds since 1970.
            pub modified: i64,

            ///  How many directories lie between the root and it. Its parent is the last node of one less.
            pub depth: u16,

            ///  The length of its name, which is the next one in `names`.
            pub name_len: u16,

            ///  Permission bits.
            pub mode: u16,

            /// The field `kind` in the struct `Node`
            pub kind: self::Kind,
        }

        /// # Safety
        /// The Planus compiler correctly calculates `ALIGNMENT` and `SIZE`.
        unsafe impl ::planus::Primitive for Node {
            const ALIGNMENT: usize = 8;
            const SIZE: usize = 32;
        }

        #[allow(clippy::identity_op)]
        impl ::planus::WriteAsPrimitive<Node> for Node {
            #[inline]
            fn write<const N: usize>(&self, cursor: ::planus::Cursor<'_, N>, buffer_position: u32) {
                let (cur, cursor) = cursor.split::<8, 24>();
                self.offset.write(cur, buffer_position - 0);
                let (cur, cursor) = cursor.split::<8, 16>();
                self.size.write(cur, buffer_position - 8);
                let (cur, cursor) = cursor.split::<8, 8>();
                self.modified.write(cur, buffer_position - 16);
                let (cur, cursor) = cursor.split::<2, 6>();
                self.depth.write(cur, buffer_position - 24);
                let (cur, cursor) = cursor.split::<2, 4>();
                self.name_len.write(cur, buffer_position - 26);
                let (cur, cursor) = cursor.split::<2, 2>();
                self.mode.write(cur, buffer_position - 28);
                let (cur, cursor) = cursor.split::<1, 1>();
                self.kind.write(cur, buffer_position - 30);
                let cursor = cursor.write::<1, 0>([0; 1]);
                cursor.finish([]);
            }
        }

        impl ::planus::WriteAsOffset<Node> for Node {
            #[inline]
            fn prepare(&self, builder: &mut ::planus::Builder) -> ::planus::Offset<Node> {
                unsafe {
                    builder.write_with(32, 7, |buffer_position, bytes| {
                        let bytes = bytes.as_mut_ptr();

                        ::planus::WriteAsPrimitive::write(
                            self,
                            ::planus::Cursor::new(
                                &mut *(bytes as *mut [::core::mem::MaybeUninit<u8>; 32]),
                            ),
                            buffer_position,
                        );
                    });
                }
                builder.current_offset()
            }
        }

        impl ::planus::WriteAs<Node> for Node {
            type Prepared = Self;
            #[inline]
            fn prepare(&self, _builder: &mut ::planus::Builder) -> Self {
                *self
            }
        }

        impl ::planus::WriteAsOptional<Node> for Node {
            type Prepared = Self;
            #[inline]
            fn prepare(&self, _builder: &mut ::planus::Builder) -> ::core::option::Option<Self> {
                ::core::option::Option::Some(*self)
            }
        }

        /// Reference to a deserialized [Node].
        #[derive(Copy, Clone)]
        pub struct NodeRef<'a>(::planus::ArrayWithStartOffset<'a, 32>);

        impl<'a> NodeRef<'a> {
            /// Getter for the [`offset` field](Node#structfield.offset).
            pub fn offset(&self) -> u64 {
                let buffer = self.0.advance_as_array::<8>(0).unwrap();

                u64::from_le_bytes(*buffer.as_array())
            }

            /// Getter for the [`size` field](Node#structfield.size).
            pub fn size(&self) -> u64 {
                let buffer = self.0.advance_as_array::<8>(8).unwrap();

                u64::from_le_bytes(*buffer.as_array())
            }

            /// Getter for the [`modified` field](Node#structfield.modified).
            pub fn modified(&self) -> i64 {
                let buffer = self.0.advance_as_array::<8>(16).unwrap();

                i64::from_le_bytes(*buffer.as_array())
            }

            /// Getter for the [`depth` field](Node#structfield.depth).
            pub fn depth(&self) -> u16 {
                let buffer = self.0.advance_as_array::<2>(24).unwrap();

                u16::from_le_bytes(*buffer.as_array())
            }

            /// Getter for the [`name_len` field](Node#structfield.name_len).
            pub fn name_len(&self) -> u16 {
                let buffer = self.0.advance_as_array::<2>(26).unwrap();

                u16::from_le_bytes(*buffer.as_array())
            }

            /// Getter for the [`mode` field](Node#structfield.mode).
            pub fn mode(&self) -> u16 {
                let buffer = self.0.advance_as_array::<2>(28).unwrap();

                u16::from_le_bytes(*buffer.as_array())
            }

            /// Getter for the [`kind` field](Node#structfield.kind).
            pub fn kind(
                &self,
            ) -> ::core::result::Result<self::Kind, ::planus::errors::UnknownEnumTag> {
                let buffer = self.0.advance_as_array::<1>(30).unwrap();

                let value: ::core::result::Result<self::Kind, _> =
                    ::core::convert::TryInto::try_into(u8::from_le_bytes(*buffer.as_array()));
                value
                    .map_err(|e| e.with_error_location("NodeRef", "kind", buffer.offset_from_start))
            }
        }

        impl<'a> ::core::fmt::Debug for NodeRef<'a> {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                let mut f = f.debug_struct("NodeRef");
                f.field("offset", &self.offset());
                f.field("size", &self.size());
                f.field("modified", &self.modified());
                f.field("depth", &self.depth());
                f.field("name_len", &self.name_len());
                f.field("mode", &self.mode());
                f.field("kind", &self.kind());
                f.finish()
            }
        }

        impl<'a> ::core::convert::From<::planus::ArrayWithStartOffset<'a, 32>> for NodeRef<'a> {
            fn from(array: ::planus::ArrayWithStartOffset<'a, 32>) -> Self {
                Self(array)
            }
        }

        impl<'a> ::core::convert::TryFrom<NodeRef<'a>> for Node {
            type Error = ::planus::Error;

            #[allow(unreachable_code)]
            fn try_from(value: NodeRef<'a>) -> ::planus::Result<Self> {
                ::core::result::Result::Ok(Self {
                    offset: value.offset(),
                    size: value.size(),
                    modified: value.modified(),
                    depth: value.depth(),
                    name_len: value.name_len(),
                    mode: value.mode(),
                    kind: value.kind()?,
                })
            }
        }

        impl<'a> ::planus::TableRead<'a> for NodeRef<'a> {
            #[inline]
            fn from_buffer(
                buffer: ::planus::SliceWithStartOffset<'a>,
                offset: usize,
            ) -> ::core::result::Result<Self, ::planus::errors::ErrorKind> {
                let buffer = buffer.advance_as_array::<32>(offset)?;
                ::core::result::Result::Ok(Self(buffer))
            }
        }

        impl<'a> ::planus::VectorRead<'a> for NodeRef<'a> {
            const STRIDE: usize = 32;

            #[inline]
            unsafe fn from_buffer(
                buffer: ::planus::SliceWithStartOffset<'a>,
                offset: usize,
            ) -> Self {
                Self(unsafe { buffer.unchecked_advance_as_array(offset) })
            }
        }

        /// # Safety
        /// The planus compiler generates implementations that initialize
        /// the bytes in `write_values`.
        unsafe impl ::planus::VectorWrite<Node> for Node {
            const STRIDE: usize = 32;

            type Value = Node;

            #[inline]
            fn prepare(&self, _builder: &mut ::planus::Builder) -> Self::Value {
                *self
            }

            #[inline]
            unsafe fn write_values(
                values: &[Node],
                bytes: *mut ::core::mem::MaybeUninit<u8>,
                buffer_position: u32,
            ) {
                let bytes = bytes as *mut [::core::mem::MaybeUninit<u8>; 32];
                for (i, v) in ::core::iter::Iterator::enumerate(values.iter()) {
                    ::planus::WriteAsPrimitive::write(
                        v,
                        ::planus::Cursor::new(unsafe { &mut *bytes.add(i) }),
                        buffer_position - (32 * i) as u32,
                    );
                }
            }
        }

        ///  One block of the data member's LZ4 frame.
        ///
        /// Generated from these locations:
        /// * Struct `Block` in the file `schema/evfs.fbs:29`
        #[derive(
            Copy,
            Clone,
            Debug,
            PartialEq,
            PartialOrd,
            Eq,
            Ord,
            Hash,
            Default,
            ::serde::Serialize,
            ::serde::Deserialize,
        )]
        pub struct Block {
            ///  XXH3-64 of the block's bytes as stored, seeded with `size_field`.
            pub checksum: u64,

            ///  As in the frame: the stored length, with the top bit set if the block is not compressed.
            pub size_field: u32,
        }

        /// # Safety
        /// The Planus compiler correctly calculates `ALIGNMENT` and `SIZE`.
        unsafe impl ::planus::Primitive for Block {
            const ALIGNMENT: usize = 8;
            const SIZE: usize = 16;
        }

        #[allow(clippy::identity_op)]
        impl ::planus::WriteAsPrimitive<Block> for Block {
            #[inline]
            fn write<const N: usize>(&self, cursor: ::planus::Cursor<'_, N>, buffer_position: u32) {
                let (cur, cursor) = cursor.split::<8, 8>();
                self.checksum.write(cur, buffer_position - 0);
                let (cur, cursor) = cursor.split::<4, 4>();
                self.size_field.write(cur, buffer_position - 8);
                let cursor = cursor.write::<4, 0>([0; 4]);
                cursor.finish([]);
            }
        }

        impl ::planus::WriteAsOffset<Block> for Block {
            #[inline]
            fn prepare(&self, builder: &mut ::planus::Builder) -> ::planus::Offset<Block> {
                unsafe {
                    builder.write_with(16, 7, |buffer_position, bytes| {
                        let bytes = bytes.as_mut_ptr();

                        ::planus::WriteAsPrimitive::write(
                            self,
                            ::planus::Cursor::new(
                                &mut *(bytes as *mut [::core::mem::MaybeUninit<u8>; 16]),
                            ),
                            buffer_position,
                        );
                    });
                }
                builder.current_offset()
            }
        }

        impl ::planus::WriteAs<Block> for Block {
            type Prepared = Self;
            #[inline]
            fn prepare(&self, _builder: &mut ::planus::Builder) -> Self {
                *self
            }
        }

        impl ::planus::WriteAsOptional<Block> for Block {
            type Prepared = Self;
            #[inline]
            fn prepare(&self, _builder: &mut ::planus::Builder) -> ::core::option::Option<Self> {
                ::core::option::Option::Some(*self)
            }
        }

        /// Reference to a deserialized [Block].
        #[derive(Copy, Clone)]
        pub struct BlockRef<'a>(::planus::ArrayWithStartOffset<'a, 16>);

        impl<'a> BlockRef<'a> {
            /// Getter for the [`checksum` field](Block#structfield.checksum).
            pub fn checksum(&self) -> u64 {
                let buffer = self.0.advance_as_array::<8>(0).unwrap();

                u64::from_le_bytes(*buffer.as_array())
            }

            /// Getter for the [`size_field` field](Block#structfield.size_field).
            pub fn size_field(&self) -> u32 {
                let buffer = self.0.advance_as_array::<4>(8).unwrap();

                u32::from_le_bytes(*buffer.as_array())
            }
        }

        impl<'a> ::core::fmt::Debug for BlockRef<'a> {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                let mut f = f.debug_struct("BlockRef");
                f.field("checksum", &self.checksum());
                f.field("size_field", &self.size_field());
                f.finish()
            }
        }

        impl<'a> ::core::convert::From<::planus::ArrayWithStartOffset<'a, 16>> for BlockRef<'a> {
            fn from(array: ::planus::ArrayWithStartOffset<'a, 16>) -> Self {
                Self(array)
            }
        }

        impl<'a> ::core::convert::From<BlockRef<'a>> for Block {
            #[allow(unreachable_code)]
            fn from(value: BlockRef<'a>) -> Self {
                Self { checksum: value.checksum(), size_field: value.size_field() }
            }
        }

        impl<'a, 'b> ::core::cmp::PartialEq<BlockRef<'a>> for BlockRef<'b> {
            fn eq(&self, other: &BlockRef<'_>) -> bool {
                self.checksum() == other.checksum() && self.size_field() == other.size_field()
            }
        }

        impl<'a> ::core::cmp::Eq for BlockRef<'a> {}
        impl<'a, 'b> ::core::cmp::PartialOrd<BlockRef<'a>> for BlockRef<'b> {
            fn partial_cmp(
                &self,
                other: &BlockRef<'_>,
            ) -> ::core::option::Option<::core::cmp::Ordering> {
                ::core::option::Option::Some(::core::cmp::Ord::cmp(self, other))
            }
        }

        impl<'a> ::core::cmp::Ord for BlockRef<'a> {
            fn cmp(&self, other: &BlockRef<'_>) -> ::core::cmp::Ordering {
                self.checksum()
                    .cmp(&other.checksum())
                    .then_with(|| self.size_field().cmp(&other.size_field()))
            }
        }

        impl<'a> ::core::hash::Hash for BlockRef<'a> {
            fn hash<H: ::core::hash::Hasher>(&self, state: &mut H) {
                self.checksum().hash(state);
                self.size_field().hash(state);
            }
        }

        impl<'a> ::planus::TableRead<'a> for BlockRef<'a> {
            #[inline]
            fn from_buffer(
                buffer: ::planus::SliceWithStartOffset<'a>,
                offset: usize,
            ) -> ::core::result::Result<Self, ::planus::errors::ErrorKind> {
                let buffer = buffer.advance_as_array::<16>(offset)?;
                ::core::result::Result::Ok(Self(buffer))
            }
        }

        impl<'a> ::planus::VectorRead<'a> for BlockRef<'a> {
            const STRIDE: usize = 16;

            #[inline]
            unsafe fn from_buffer(
                buffer: ::planus::SliceWithStartOffset<'a>,
                offset: usize,
            ) -> Self {
                Self(unsafe { buffer.unchecked_advance_as_array(offset) })
            }
        }

        /// # Safety
        /// The planus compiler generates implementations that initialize
        /// the bytes in `write_values`.
        unsafe impl ::planus::VectorWrite<Block> for Block {
            const STRIDE: usize = 16;

            type Value = Block;

            #[inline]
            fn prepare(&self, _builder: &mut ::planus::Builder) -> Self::Value {
                *self
            }

            #[inline]
            unsafe fn write_values(
                values: &[Block],
                bytes: *mut ::core::mem::MaybeUninit<u8>,
                buffer_position: u32,
            ) {
                let bytes = bytes as *mut [::core::mem::MaybeUninit<u8>; 16];
                for (i, v) in ::core::iter::Iterator::enumerate(values.iter()) {
                    ::planus::WriteAsPrimitive::write(
                        v,
                        ::planus::Cursor::new(unsafe { &mut *bytes.add(i) }),
                        buffer_position - (16 * i) as u32,
                    );
                }
            }
        }

        /// The table `Metadata` in the namespace `evfs`
        ///
        /// Generated from these locations:
        /// * Table `Metadata` in the file `schema/evfs.fbs:36`
        #[derive(
            Clone,
            Debug,
            PartialEq,
            PartialOrd,
            Eq,
            Ord,
            Hash,
            ::serde::Serialize,
            ::serde::Deserialize,
        )]
        pub struct Metadata {
            ///  Every node but the root, depth first, each directory's entries in order of name.
            pub nodes: ::planus::alloc::vec::Vec<self::Node>,
            /// The field `names` in the table `Metadata`
            pub names: ::planus::alloc::vec::Vec<u8>,
            ///  The texts of symlinks, and the paths of the earlier nodes that hard links name.
            pub targets: ::planus::alloc::vec::Vec<u8>,
            ///  The size of the data tar.
            pub expanded_size: u64,
            ///  What every block but the last expands to.
            pub block_size: u32,
            /// The field `blocks` in the table `Metadata`
            pub blocks: ::planus::alloc::vec::Vec<self::Block>,
        }

        #[allow(clippy::derivable_impls)]
        impl ::core::default::Default for Metadata {
            fn default() -> Self {
                Self {
                    nodes: ::core::default::Default::default(),
                    names: ::core::default::Default::default(),
                    targets: ::core::default::Default::default(),
                    expanded_size: 0,
                    block_size: 0,
                    blocks: ::core::default::Default::default(),
                }
            }
        }

        impl Metadata {
            /// Creates a [MetadataBuilder] for serializing an instance of this table.
            #[inline]
            pub fn builder() -> MetadataBuilder<()> {
                MetadataBuilder(())
            }

            #[allow(clippy::too_many_arguments)]
            pub fn create(
                builder: &mut ::planus::Builder,
                field_nodes: impl ::planus::WriteAs<::planus::Offset<[self::Node]>>,
                field_names: impl ::planus::WriteAs<::planus::Offset<[u8]>>,
                field_targets: impl ::planus::WriteAs<::planus::Offset<[u8]>>,
                field_expanded_size: impl ::planus::WriteAsDefault<u64, u64>,
                field_block_size: impl ::planus::WriteAsDefault<u32, u32>,
                field_blocks: impl ::planus::WriteAs<::planus::Offset<[self::Block]>>,
            ) -> ::planus::Offset<Self> {
                let prepared_nodes = field_nodes.prepare(builder);
                let prepared_names = field_names.prepare(builder);
                let prepared_targets = field_targets.prepare(builder);
                let prepared_expanded_size = field_expanded_size.prepare(builder, &0);
                let prepared_block_size = field_block_size.prepare(builder, &0);
                let prepared_blocks = field_blocks.prepare(builder);

                let mut table_writer: ::planus::table_writer::TableWriter<16> =
                    ::core::default::Default::default();
                if prepared_expanded_size.is_some() {
                    table_writer.write_entry::<u64>(3);
                }
                table_writer.write_entry::<::planus::Offset<[self::Node]>>(0);
                table_writer.write_entry::<::planus::Offset<[u8]>>(1);
                table_writer.write_entry::<::planus::Offset<[u8]>>(2);
                if prepared_block_size.is_some() {
                    table_writer.write_entry::<u32>(4);
                }
                table_writer.write_entry::<::planus::Offset<[self::Block]>>(5);

                unsafe {
                    table_writer.finish(builder, |object_writer| {
                        if let ::core::option::Option::Some(prepared_expanded_size) =
                            prepared_expanded_size
                        {
                            object_writer.write::<_, _, 8>(&prepared_expanded_size);
                        }
                        object_writer.write::<_, _, 4>(&prepared_nodes);
                        object_writer.write::<_, _, 4>(&prepared_names);
                        object_writer.write::<_, _, 4>(&prepared_targets);
                        if let ::core::option::Option::Some(prepared_block_size) =
                            prepared_block_size
                        {
                            object_writer.write::<_, _, 4>(&prepared_block_size);
                        }
                        object_writer.write::<_, _, 4>(&prepared_blocks);
                    });
                }
                builder.current_offset()
            }
        }

        impl ::planus::WriteAs<::planus::Offset<Metadata>> for Metadata {
            type Prepared = ::planus::Offset<Self>;

            #[inline]
            fn prepare(&self, builder: &mut ::planus::Builder) -> ::planus::Offset<Metadata> {
                ::planus::WriteAsOffset::prepare(self, builder)
            }
        }

        impl ::planus::WriteAsOptional<::planus::Offset<Metadata>> for Metadata {
            type Prepared = ::planus::Offset<Self>;

            #[inline]
            fn prepare(
                &self,
                builder: &mut ::planus::Builder,
            ) -> ::core::option::Option<::planus::Offset<Metadata>> {
                ::core::option::Option::Some(::planus::WriteAsOffset::prepare(self, builder))
            }
        }

        impl ::planus::WriteAsOffset<Metadata> for Metadata {
            #[inline]
            fn prepare(&self, builder: &mut ::planus::Builder) -> ::planus::Offset<Metadata> {
                Metadata::create(
                    builder,
                    &self.nodes,
                    &self.names,
                    &self.targets,
                    self.expanded_size,
                    self.block_size,
                    &self.blocks,
                )
            }
        }

        /// Builder for serializing an instance of the [Metadata] type.
        ///
        /// Can be created using the [Metadata::builder] method.
        #[derive(Debug)]
        #[must_use]
        pub struct MetadataBuilder<State>(State);

        impl MetadataBuilder<()> {
            /// Setter for the [`nodes` field](Metadata#structfield.nodes).
            #[inline]
            #[allow(clippy::type_complexity)]
            pub fn nodes<T0>(self, value: T0) -> MetadataBuilder<(T0,)>
            where
                T0: ::planus::WriteAs<::planus::Offset<[self::Node]>>,
            {
                MetadataBuilder((value,))
            }
        }

        impl<T0> MetadataBuilder<(T0,)> {
            /// Setter for the [`names` field](Metadata#structfield.names).
            #[inline]
            #[allow(clippy::type_complexity)]
            pub fn names<T1>(self, value: T1) -> MetadataBuilder<(T0, T1)>
            where
                T1: ::planus::WriteAs<::planus::Offset<[u8]>>,
            {
                let (v0,) = self.0;
                MetadataBuilder((v0, value))
            }
        }

        impl<T0, T1> MetadataBuilder<(T0, T1)> {
            /// Setter for the [`targets` field](Metadata#structfield.targets).
            #[inline]
            #[allow(clippy::type_complexity)]
            pub fn targets<T2>(self, value: T2) -> MetadataBuilder<(T0, T1, T2)>
            where
                T2: ::planus::WriteAs<::planus::Offset<[u8]>>,
            {
                let (v0, v1) = self.0;
                MetadataBuilder((v0, v1, value))
            }
        }

        impl<T0, T1, T2> MetadataBuilder<(T0, T1, T2)> {
            /// Setter for the [`expanded_size` field](Metadata#structfield.expanded_size).
            #[inline]
            #[allow(clippy::type_complexity)]
            pub fn expanded_size<T3>(self, value: T3) -> MetadataBuilder<(T0, T1, T2, T3)>
            where
                T3: ::planus::WriteAsDefault<u64, u64>,
            {
                let (v0, v1, v2) = self.0;
                MetadataBuilder((v0, v1, v2, value))
            }

            /// Sets the [`expanded_size` field](Metadata#structfield.expanded_size) to the default value.
            #[inline]
            #[allow(clippy::type_complexity)]
            pub fn expanded_size_as_default(
                self,
            ) -> MetadataBuilder<(T0, T1, T2, ::planus::DefaultValue)> {
                self.expanded_size(::planus::DefaultValue)
            }
        }

        impl<T0, T1, T2, T3> MetadataBuilder<(T0, T1, T2, T3)> {
            /// Setter for the [`block_size` field](Metadata#structfield.block_size).
            #[inline]
            #[allow(clippy::type_complexity)]
            pub fn block_size<T4>(self, value: T4) -> MetadataBuilder<(T0, T1, T2, T3, T4)>
            where
                T4: ::planus::WriteAsDefault<u32, u32>,
            {
                let (v0, v1, v2, v3) = self.0;
                MetadataBuilder((v0, v1, v2, v3, value))
            }

            /// Sets the [`block_size` field](Metadata#structfield.block_size) to the default value.
            #[inline]
            #[allow(clippy::type_complexity)]
            pub fn block_size_as_default(
                self,
            ) -> MetadataBuilder<(T0, T1, T2, T3, ::planus::DefaultValue)> {
                self.block_size(::planus::DefaultValue)
            }
        }

        impl<T0, T1, T2, T3, T4> MetadataBuilder<(T0, T1, T2, T3, T4)> {
            /// Setter for the [`blocks` field](Metadata#structfield.blocks).
            #[inline]
            #[allow(clippy::type_complexity)]
            pub fn blocks<T5>(self, value: T5) -> MetadataBuilder<(T0, T1, T2, T3, T4, T5)>
            where
                T5: ::planus::WriteAs<::planus::Offset<[self::Block]>>,
            {
                let (v0, v1, v2, v3, v4) = self.0;
                MetadataBuilder((v0, v1, v2, v3, v4, value))
            }
        }

        impl<T0, T1, T2, T3, T4, T5> MetadataBuilder<(T0, T1, T2, T3, T4, T5)> {
            /// Finish writing the builder to get an [Offset](::planus::Offset) to a serialized [Metadata].
            #[inline]
            pub fn finish(self, builder: &mut ::planus::Builder) -> ::planus::Offset<Metadata>
            where
                Self: ::planus::WriteAsOffset<Metadata>,
            {
                ::planus::WriteAsOffset::prepare(&self, builder)
            }
        }

        impl<
                T0: ::planus::WriteAs<::planus::Offset<[self::Node]>>,
                T1: ::planus::WriteAs<::planus::Offset<[u8]>>,
                T2: ::planus::WriteAs<::planus::Offset<[u8]>>,
                T3: ::planus::WriteAsDefault<u64, u64>,
                T4: ::planus::WriteAsDefault<u32, u32>,
                T5: ::planus::WriteAs<::planus::Offset<[self::Block]>>,
            > ::planus::WriteAs<::planus::Offset<Metadata>>
            for MetadataBuilder<(T0, T1, T2, T3, T4, T5)>
        {
            type Prepared = ::planus::Offset<Metadata>;

            #[inline]
            fn prepare(&self, builder: &mut ::planus::Builder) -> ::planus::Offset<Metadata> {
                ::planus::WriteAsOffset::prepare(self, builder)
            }
        }

        impl<
                T0: ::planus::WriteAs<::planus::Offset<[self::Node]>>,
                T1: ::planus::WriteAs<::planus::Offset<[u8]>>,
                T2: ::planus::WriteAs<::planus::Offset<[u8]>>,
                T3: ::planus::WriteAsDefault<u64, u64>,
                T4: ::planus::WriteAsDefault<u32, u32>,
                T5: ::planus::WriteAs<::planus::Offset<[self::Block]>>,
            > ::planus::WriteAsOptional<::planus::Offset<Metadata>>
            for MetadataBuilder<(T0, T1, T2, T3, T4, T5)>
        {
            type Prepared = ::planus::Offset<Metadata>;

            #[inline]
            fn prepare(
                &self,
                builder: &mut ::planus::Builder,
            ) -> ::core::option::Option<::planus::Offset<Metadata>> {
                ::core::option::Option::Some(::planus::WriteAsOffset::prepare(self, builder))
            }
        }

        impl<
                T0: ::planus::WriteAs<::planus::Offset<[self::Node]>>,
                T1: ::planus::WriteAs<::planus::Offset<[u8]>>,
                T2: ::planus::WriteAs<::planus::Offset<[u8]>>,
                T3: ::planus::WriteAsDefault<u64, u64>,
                T4: ::planus::WriteAsDefault<u32, u32>,
                T5: ::planus::WriteAs<::planus::Offset<[self::Block]>>,
            > ::planus::WriteAsOffset<Metadata> for MetadataBuilder<(T0, T1, T2, T3, T4, T5)>
        {
            #[inline]
            fn prepare(&self, builder: &mut ::planus::Builder) -> ::planus::Offset<Metadata> {
                let (v0, v1, v2, v3, v4, v5) = &self.0;
                Metadata::create(builder, v0, v1, v2, v3, v4, v5)
            }
        }

        /// Reference to a deserialized [Metadata].
        #[derive(Copy, Clone)]
        pub struct MetadataRef<'a>(#[allow(dead_code)] ::planus::table_reader::Table<'a>);

        impl<'a> MetadataRef<'a> {
            /// Getter for the [`nodes` field](Metadata#structfield.nodes).
            #[inline]
            pub fn nodes(&self) -> ::planus::Result<::planus::Vector<'a, self::NodeRef<'a>>> {
                self.0.access_required(0, "Metadata", "nodes")
            }

            /// Getter for the [`names` field](Metadata#structfield.names).
            #[inline]
            pub fn names(&self) -> ::planus::Result<&'a [u8]> {
                self.0.access_required(1, "Metadata", "names")
            }

            /// Getter for the [`targets` field](Metadata#structfield.targets).
            #[inline]
            pub fn targets(&self) -> ::planus::Result<&'a [u8]> {
                self.0.access_required(2, "Metadata", "targets")
            }

            /// Getter for the [`expanded_size` field](Metadata#structfield.expanded_size).
            #[inline]
            pub fn expanded_size(&self) -> ::planus::Result<u64> {
                ::core::result::Result::Ok(
                    self.0.access(3, "Metadata", "expanded_size")?.unwrap_or(0),
                )
            }

            /// Getter for the [`block_size` field](Metadata#structfield.block_size).
            #[inline]
            pub fn block_size(&self) -> ::planus::Result<u32> {
                ::core::result::Result::Ok(self.0.access(4, "Metadata", "block_size")?.unwrap_or(0))
            }

            /// Getter for the [`blocks` field](Metadata#structfield.blocks).
            #[inline]
            pub fn blocks(&self) -> ::planus::Result<::planus::Vector<'a, self::BlockRef<'a>>> {
                self.0.access_required(5, "Metadata", "blocks")
            }
        }

        impl<'a> ::core::fmt::Debug for MetadataRef<'a> {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                let mut f = f.debug_struct("MetadataRef");
                f.field("nodes", &self.nodes());
                f.field("names", &self.names());
                f.field("targets", &self.targets());
                f.field("expanded_size", &self.expanded_size());
                f.field("block_size", &self.block_size());
                f.field("blocks", &self.blocks());
                f.finish()
            }
        }

        impl<'a> ::core::convert::TryFrom<MetadataRef<'a>> for Metadata {
            type Error = ::planus::Error;

            #[allow(unreachable_code)]
            fn try_from(value: MetadataRef<'a>) -> ::planus::Result<Self> {
                ::core::result::Result::Ok(Self {
                    nodes: value.nodes()?.to_vec()?,
                    names: value.names()?.to_vec(),
                    targets: value.targets()?.to_vec(),
                    expanded_size: ::core::convert::TryInto::try_into(value.expanded_size()?)?,
                    block_size: ::core::convert::TryInto::try_into(value.block_size()?)?,
                    blocks: value.blocks()?.to_vec()?,
                })
            }
        }

        impl<'a> ::planus::TableRead<'a> for MetadataRef<'a> {
            #[inline]
            fn from_buffer(
                buffer: ::planus::SliceWithStartOffset<'a>,
                offset: usize,
            ) -> ::core::result::Result<Self, ::planus::errors::ErrorKind> {
                ::core::result::Result::Ok(Self(::planus::table_reader::Table::from_buffer(
                    buffer, offset,
                )?))
            }
        }

        impl<'a> ::planus::VectorReadInner<'a> for MetadataRef<'a> {
            type Error = ::planus::Error;
            const STRIDE: usize = 4;

            unsafe fn from_buffer(
                buffer: ::planus::SliceWithStartOffset<'a>,
                offset: usize,
            ) -> ::planus::Result<Self> {
                ::planus::TableRead::from_buffer(buffer, offset).map_err(|error_kind| {
                    error_kind.with_error_location("[MetadataRef]", "get", buffer.offset_from_start)
                })
            }
        }

        /// # Safety
        /// The planus compiler generates implementations that initialize
        /// the bytes in `write_values`.
        unsafe impl ::planus::VectorWrite<::planus::Offset<Metadata>> for Metadata {
            type Value = ::planus::Offset<Metadata>;
            const STRIDE: usize = 4;
            #[inline]
            fn prepare(&self, builder: &mut ::planus::Builder) -> Self::Value {
                ::planus::WriteAs::prepare(self, builder)
            }

            #[inline]
            unsafe fn write_values(
                values: &[::planus::Offset<Metadata>],
                bytes: *mut ::core::mem::MaybeUninit<u8>,
                buffer_position: u32,
            ) {
                let bytes = bytes as *mut [::core::mem::MaybeUninit<u8>; 4];
                for (i, v) in ::core::iter::Iterator::enumerate(values.iter()) {
                    ::planus::WriteAsPrimitive::write(
                        v,
                        ::planus::Cursor::new(unsafe { &mut *bytes.add(i) }),
                        buffer_position - (Self::STRIDE * i) as u32,
                    );
                }
            }
        }

        impl<'a> ::planus::ReadAsRoot<'a> for MetadataRef<'a> {
            fn read_as_root(slice: &'a [u8]) -> ::planus::Result<Self> {
                ::planus::TableRead::from_buffer(
                    ::planus::SliceWithStartOffset { buffer: slice, offset_from_start: 0 },
                    0,
                )
                .map_err(|error_kind| {
                    error_kind.with_error_location("[MetadataRef]", "read_as_root", 0)
                })
            }
        }
    }
}
