//! What probes and their readers agree on: names, arguments and the words of the log.

/// The storage buffer, an array of words.
pub const LOG: &str = "(log)";
/// The uniform, of this many words.
pub const ARGUMENTS: &str = "(probe)";
pub const ARGUMENT_WORDS: usize = 4;

/// A flat input of a fragment stage: its instance, primitive, serial number and layer. Serial
/// numbers tell apart the primitives that emulated stages make of one.
pub const IDENTITY: &str = "(identity)";
/// The primitive of an identity, where only the adapter could count it.
pub const UNKNOWN_PRIMITIVE: u32 = u32::MAX;

/// A fragment's coverage is its samples, and above them the two low bits of its x and of its y.
/// Mesa's scissor is not exact with several samples a pixel, so it cannot choose the pixel alone.
pub const SAMPLE_BITS: u32 = 0xFFFF;
pub const PIXEL_SHIFTS: [u32; 2] = [16, 18];

pub fn pixel_bits([x, y]: [u32; 2]) -> u32 {
    (x & 3) << PIXEL_SHIFTS[0] | (y & 3) << PIXEL_SHIFTS[1]
}

/// The record of [`super::Probe::Inspect`]. Its first word in the log is the first argument.
pub mod inspection {
    pub const FLAGS: u32 = 0;
    /// The gravest [`Fault`], packed.
    pub const FAULT: u32 = 1;
    /// One pixel that the draw covers, scrambled; one with a fault if there is any.
    pub const WITNESS: u32 = 2;
    pub const WORDS: u32 = 3;

    // Each flag says that some invocation did this. Colours are those of output 0, if not discarded.
    pub const RAN: u32 = 1 << 0;
    pub const SURVIVED: u32 = 1 << 1;
    pub const FACED_FRONT: u32 = 1 << 2;
    pub const FACED_BACK: u32 = 1 << 3;
    pub const HAD_NO_NAN: u32 = 1 << 4;
    pub const FETCHED_INSIDE: u32 = 1 << 5;
    pub const WROTE_NOTHING: u32 = 1 << 6;
    pub const COLOR_NOT_ZERO: u32 = 1 << 7;
    pub const COLOR_VISIBLE: u32 = 1 << 8;
    pub const COLOR_BELOW_ONE: u32 = 1 << 9;
    /// No channel is above [`GLARING`].
    pub const COLOR_MODEST: u32 = 1 << 10;
    pub const ALPHA_ABOVE_ZERO: u32 = 1 << 11;
    pub const ALPHA_BELOW_ONE: u32 = 1 << 12;
    pub const COLOR_ABOVE_ONE: u32 = 1 << 13;
    pub const FETCHED_BEYOND_FIRST: u32 = 1 << 14;

    pub const GLARING: f32 = 8.0;

    /// From the least grave on.
    #[derive(Clone, Copy, Debug, PartialEq)]
    pub enum Fault {
        /// With a coordinate that was made of floats, and is in the first column.
        FirstTexel = 1,
        /// The detail is how far the coordinate reaches.
        SampleFar,
        /// It did not reach an output.
        HiddenNan,
        FetchOutside,
        Infinity,
        Nan,
        UnsetItem,
        Index,
        LoopCut,
    }

    /// A packed fault is its kind, its site and a detail, of so many bits each from the top.
    pub const SITE_BITS: u32 = 15;
    pub const DETAIL_BITS: u32 = 13;
    /// Added to an index, so that a detail can be negative.
    pub const DETAIL_BIAS: i32 = 1 << 10;

    /// Sites count from 1 here. 0 is a fault with no site.
    pub fn unpack_fault(word: u32) -> Option<(Fault, Option<usize>, i32)> {
        use Fault::*;
        let kinds = [
            FirstTexel,
            SampleFar,
            HiddenNan,
            FetchOutside,
            Infinity,
            Nan,
            UnsetItem,
            Index,
            LoopCut,
        ];
        let kind = kinds
            .into_iter()
            .find(|kind| *kind as u32 == word >> (SITE_BITS + DETAIL_BITS))?;
        let site = (word >> DETAIL_BITS & ((1 << SITE_BITS) - 1)) as usize;
        Some((
            kind,
            site.checked_sub(1),
            (word & ((1 << DETAIL_BITS) - 1)) as i32 - DETAIL_BIAS,
        ))
    }

    /// The greatest of scrambled positions changes seldom, and does not depend on their order.
    pub const SCRAMBLE: u32 = 0x9E37_79B1;
    const UNSCRAMBLE: u32 = 0x0E8B_2F51;
    pub const COORDINATE_BITS: u32 = 15;

    pub fn unpack_witness(word: u32) -> [u32; 2] {
        let position = word.wrapping_mul(UNSCRAMBLE);
        [position, position >> COORDINATE_BITS].map(|bits| bits & ((1 << COORDINATE_BITS) - 1))
    }

    const _: () = assert!(SCRAMBLE.wrapping_mul(UNSCRAMBLE) == 1);
}

/// The record of [`super::Probe::Positions`]. Its first word in the log is the first argument.
pub mod positions {
    pub const FLAGS: u32 = 0;
    /// The greatest of x / w, -x / w, y / w, -y / w, w and -w, by [`ordered`].
    pub const BOUNDS: u32 = 1;
    pub const WORDS: u32 = 7;

    /// The six low flags say that some vertex is on the inner side of the left, right, bottom, top,
    /// near and far plane.
    pub const PLANES: u32 = 6;
    pub const RAN: u32 = 1 << PLANES;
    pub const FINITE: u32 = RAN << 1;
    pub const OUTSIDE_SOME_PLANE: u32 = RAN << 2;

    /// The float of a word that sorts as floats do.
    pub fn ordered(word: u32) -> f32 {
        f32::from_bits(if word >> 31 == 1 {
            word ^ 1 << 31
        } else {
            !word
        })
    }
}

/// The log of [`super::Probe::Fragments`] is a count and then records. The first argument is the
/// draw's number. A record has that, an identity, these words, and the outputs.
pub mod fragments {
    pub const COVERAGE: usize = 5;
    pub const FACES_FRONT: usize = 6;
    pub const IS_DISCARDED: usize = 7;
    /// The depth, and its slopes to the right and downward.
    pub const DEPTH: usize = 8;
    pub const OUTPUTS: usize = 11;
    pub const WORDS: u32 = 48;
    pub const MOST: u32 = 2048;
}

/// The log of [`super::Probe::Trace`] has two regions of entries: a site plus 1, and its words. The
/// arguments are an instance, primitive, serial number and coverage; an instance and a vertex;
/// or an invocation's id.
pub mod trace {
    pub const ASSIGNMENTS: std::ops::Range<u32> = 0..1 << 17;
    pub const PRINTS: std::ops::Range<u32> = 1 << 17..(1 << 17) + (1 << 14);
    /// A region with less room than this may have lost an entry.
    pub const LONGEST_ENTRY: u32 = 256;
}
