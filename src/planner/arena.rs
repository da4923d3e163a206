//! The bytes of all a frame's uniform blocks. Draws that repeat a block share it.

use std::collections::HashMap;

use crate::hash::Digest;
use crate::plan::{BlockRef, Plan};
use crate::shader::Program;

#[derive(Default)]
pub struct UniformArena {
    bytes: Vec<u8>,
    /// By program and block.
    latest: HashMap<(Digest, usize), BlockRef>,
}

impl UniformArena {
    pub fn of(bytes: Vec<u8>) -> Self {
        Self {
            bytes,
            latest: HashMap::new(),
        }
    }

    /// A block that no program is known for.
    pub fn add_block(&mut self, content: &[u8]) -> BlockRef {
        let added = BlockRef {
            offset: self.align() as u32,
            digest: Digest::of(content),
        };
        self.bytes.extend_from_slice(content);
        added
    }

    /// `bytes` are those of all the program's blocks.
    pub fn add(&mut self, program: &Program, bytes: &[u8]) -> Vec<BlockRef> {
        let mut blocks = Vec::with_capacity(program.reflection.blocks.len());
        for (index, block) in program.reflection.blocks.iter().enumerate() {
            let (key, content) = ((program.digest, index), &bytes[block.bytes.clone()]);
            match self.latest.get(&key) {
                Some(known) if self.bytes[known.offset as usize..].starts_with(content) => {
                    blocks.push(*known)
                }
                _ => {
                    let added = self.add_block(content);
                    self.latest.insert(key, added);
                    blocks.push(added);
                }
            }
        }
        blocks
    }

    /// Replaces those of a draw's blocks whose content is not that of `bytes`.
    pub fn update(&mut self, blocks: &mut [BlockRef], program: &Program, bytes: &[u8]) {
        for (known, block) in blocks.iter_mut().zip(&program.reflection.blocks) {
            let content = &bytes[block.bytes.clone()];
            if !self.bytes[known.offset as usize..].starts_with(content) {
                *known = self.add_block(content);
            }
        }
    }

    /// The first items of an array of `size` bytes.
    pub fn add_padded(&mut self, content: &[u8], size: usize) -> BlockRef {
        let added = self.add_block(content);
        self.bytes.resize(added.offset as usize + size, 0);
        added
    }

    /// For blocks that the engine writes into, which no other draw may share.
    pub fn add_unshared(&mut self, program: &Program, bytes: &[u8]) -> Vec<BlockRef> {
        self.latest.clear();
        let blocks = self.add(program, bytes);
        self.latest.clear();
        blocks
    }

    /// Blocks of `stride` bytes one after the other, in an array of `length`.
    pub fn add_array(
        &mut self,
        items: impl Iterator<Item = BlockRef>,
        stride: usize,
        length: usize,
    ) -> BlockRef {
        let start = self.align();
        for item in items {
            let offset = item.offset as usize;
            self.bytes.extend_from_within(offset..offset + stride);
        }
        let digest = Digest::of(&self.bytes[start..]);
        self.bytes.resize(start + stride * length, 0);
        BlockRef {
            offset: start as u32,
            digest,
        }
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// Pads up to where the next block may start, and gives that offset.
    fn align(&mut self) -> usize {
        self.bytes
            .resize(self.bytes.len().next_multiple_of(Plan::BLOCK_ALIGNMENT), 0);
        self.bytes.len()
    }
}
