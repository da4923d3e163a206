//! What `draw_many` plans, and what it refuses.

use super::load;
use crate::diagnostic::Result;
use crate::planner::{Request, Revision};
use crate::scene::Size;

const VERTEX: &str = "#version 330\nin vec3 position;\nuniform mat4 model;\n\
    void main() { gl_Position = model * vec4(position, 1.0); }";
const FRAGMENT: &str = "#version 330\nout vec4 color;\nvoid main() { color = vec4(1.0); }";

/// `body` is on line 3. `places(n)` has the translations of `n` draws.
fn drawing(body: &str) -> Result<Revision> {
    let script = format!(
        "scene.pass({{ name = 'p', vertex = 'a.vert', fragment = 'a.frag' }}) \
         local function places(n) local all = {{}} for at = 1, 3 * n do all[at] = at end return all end\n\
         scene.on_frame(function(frame) local pass, quad = frame:pass('p'), {{ mesh = 'quad' }}\n\
         {body}\nend)"
    );
    load(&[
        ("a.lua", script.as_str()),
        ("a.vert", VERTEX),
        ("a.frag", FRAGMENT),
    ])
}

#[test]
fn the_draws_become_instances_and_each_has_its_note() {
    let revision = drawing("pass:draw_many(quad, 300, { translate = places(300) })").unwrap();
    let mut request = Request::new(Size::new(8, 8));
    let plan = revision.plan(&request).unwrap().plan;
    let step = plan.steps.iter().find(|step| step.draw_count > 0).unwrap();
    let instances: u32 = step.draws().iter().map(|draw| draw.instances).sum();
    assert_eq!((step.draw_count, instances), (300, 300));
    // A batch holds at least 16.
    assert!(step.draws().len() <= 20);

    request.takes_notes = true;
    let notes = revision.plan(&request).unwrap().notes;
    assert!(notes.iter().map(|note| note.number).eq(0..300));
}

#[test]
fn each_draw_counts_against_the_limit() {
    let twice = |last: u32| {
        drawing(&format!(
            "pass:draw_many(quad, 1000, {{ translate = places(1000) }})\
             :draw_many(quad, {last}, {{ translate = places({last}) }})"
        ))
    };
    assert!(twice(1000).is_ok());
    let report = twice(1001).err().unwrap();
    assert!(report.0[0].message.contains("more than 2000"), "{report}");
}

#[test]
fn faults_name_the_array_and_the_line() {
    for (arguments, words) in [
        (
            "2, { translate = { 1, 2, 3 } }",
            "`translate` has a length of 3, but a count of 2 needs 4 or 6",
        ),
        ("2, { rotate = { 1, 2, 3, 4 } }", "needs 2 or 6"),
        (
            "2, { uniforms = { color = {} } }",
            "`uniforms.color` has a length of 0",
        ),
        (
            "2, { scale = { 1, '2' } }",
            "`scale[2]` must be a number, found string",
        ),
        (
            "2, { scale = { vec3(1), vec3(2) } }",
            "`scale[1]` must be a number, found table",
        ),
        ("2, { scale = { 1, 1 / 0 } }", "`scale[2]` is not finite"),
        ("2, { scale = 1 }", "`scale` must be an array of numbers"),
        ("1, { translat = { 1, 2 } }", "unknown array `translat`"),
        ("1, { 1, 2, 3 }", "must be a table of named arrays"),
        ("1", "must be a table of named arrays"),
        ("1, {}", "was given no arrays"),
        ("1.5, { scale = { 1 } }", "expected a whole number"),
    ] {
        let loaded = drawing(&format!("pass:draw_many(quad, {arguments})"));
        let report = loaded.err().unwrap();
        let fault = &report.0[0];
        assert!(
            fault.message.contains(words) && fault.line == Some(3),
            "{arguments}: {report}"
        );
    }
}
