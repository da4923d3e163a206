// The fragment stage that a probe is added to where a draw has none.

@fragment
fn main() {}
