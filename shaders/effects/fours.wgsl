// For images of which one pixel holds four.

// Item `index` mod 4. A CPU driver would index a vector through memory.
fn one_of(four: vec4u, index: u32) -> u32 {
    let two = select(four.xy, four.zw, (index & 2u) != 0u);
    return select(two.x, two.y, (index & 1u) != 0u);
}
