//! Which line of a unit each span of its naga module came from.

use naga::Span;

/// Lines from here on are those of the code that is put around a GLSL shader.
pub const SUPPLIED: u32 = 10_000_000;

/// Each offset at which another line begins, with that line.
#[derive(Default)]
pub struct SpanLines(Vec<(usize, u32)>);

impl SpanLines {
    pub fn of_text(text: &str) -> Self {
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        Self(std::iter::once(0).chain(breaks).zip(1..).collect())
    }

    /// By the `OpLine` instructions of a SPIR-V module.
    pub fn of_spirv(words: &[u32]) -> Self {
        use rspirv::spirv::Op;
        const HEADER_WORDS: usize = 5;
        let (mut starts, mut at) = (Vec::new(), HEADER_WORDS);
        while let Some(first) = words.get(at) {
            let opcode = first & 0xFFFF;
            if opcode == Op::Line as u32 {
                starts.push((at * 4, words[at + 2]));
            } else if opcode == Op::Function as u32 {
                starts.push((at * 4, 0));
            }
            at += (first >> 16).max(1) as usize;
        }
        Self(starts)
    }

    /// None for code that the user did not write.
    pub fn line(&self, span: Span) -> Option<u32> {
        let start = span.to_range()?.start;
        let index = self.0.partition_point(|(at, _)| *at <= start);
        let (_, line) = self.0[index.checked_sub(1)?];
        (1..SUPPLIED).contains(&line).then_some(line)
    }
}
