//! Scenes with persistent resources and `on_step`.

use crate::support::{Project, Server, eventually, painting};

/// Red counts the frames; green sums `on_step`'s total, which grows by `rate` with each step.
pub fn counting_project() -> Project {
    Project::with(&[
        (
            "count.toml",
            "size = [2, 2]\nfps = 50\nscript = 'count.lua'\n[params]\nrate = 1.0\n[framebuffers.sum]\ncolor = 'rgba32f'\npersistent = true\n\
            [[passes]]\nname = 'add'\ntarget = 'sum'\nshader = 'add.wgsl'\n[[passes]]\neffect = 'copy'\ninput = 'sum'",
        ),
        (
            "count.lua",
            "local total = 0\nscene.on_step(function(dt, params) total = total + params.rate * dt * 50 end)\n\
            scene.on_frame(function(frame) frame:pass('add'):set('total', total) end)",
        ),
        (
            "add.wgsl",
            &painting(
                "var sum: texture_2d<f32>; var<uniform> total: f32;",
                "textureLoad(sum, vec2i(0), 0) + vec4f(1.0, total, 0.0, 0.0)",
            ),
        ),
    ])
}

fn sums(server: &Server, query: &str) -> [f64; 3] {
    server
        .frame("count", &format!("buffer=sum&{query}"))
        .at(0, 0)[..3]
        .try_into()
        .unwrap()
}

fn after(frame: f64, rate: f64) -> [f64; 3] {
    [frame + 1.0, rate * frame * (frame + 1.0) / 2.0, 0.0]
}

#[test]
fn frame_n_is_frames_0_to_n_in_turn_whatever_the_order_of_asking() {
    let project = counting_project();
    let server = project.serve();
    for frame in [0.0, 70.0, 71.0, 3.0, 3.0, 100.0, 65.0, 0.0] {
        assert_eq!(sums(&server, &format!("frame={frame}")), after(frame, 1.0));
    }
    assert_eq!(sums(&server, "time=0.21&set.rate=2"), after(10.0, 2.0));
    assert_eq!(
        project.render("count.toml --frame 9 --buffer sum").at(1, 1)[..3],
        after(9.0, 1.0)
    );
}

#[test]
fn the_next_frame_costs_one_render_and_seeking_back_starts_from_a_checkpoint() {
    let project = counting_project();
    let server = project.serve();
    let renders = |frame: u32| {
        let before = server.metric("renders_total");
        assert_eq!(
            sums(&server, &format!("frame={frame}")),
            after(frame.into(), 1.0)
        );
        server.metric("renders_total") - before
    };
    assert_eq!([renders(600), renders(601)], [601.0, 1.0]);
    assert!(renders(500) <= 30.0);
}

#[test]
fn the_live_state_runs_on_undisturbed_and_survives_a_reload() {
    let project = counting_project();
    let server = project.serve();
    eventually("the live state to move", || {
        (sums(&server, "")[0] > 3.0).then_some(())
    });
    server
        .patch("count/clock", r#"{"playing": false, "frame": 20}"#)
        .ok();
    assert_eq!(sums(&server, ""), after(20.0, 1.0));

    sums(&server, "frame=5&set.rate=9");
    sums(&server, "set.rate=9&size=7x7");
    server.patch("count/params", r#"{"rate": 10}"#).ok();
    server.patch("count/clock", r#"{"step": 1}"#).ok();
    assert_eq!(sums(&server, ""), [22.0, 210.0 + 30.0, 0.0]);

    project.edit("add.wgsl", "total, 0.0,", "0.0 * total, 1.0,");
    assert_eq!(server.reload("count")["clock"]["frame"], 21);
    assert_eq!(sums(&server, ""), [22.0, 210.0, 1.0]);
    assert_eq!(server.get("count/params").json()["rate"], 10.0);

    project.edit("count.toml", "rgba32f", "rgba16f");
    server.reload("count");
    assert_eq!(sums(&server, ""), [1.0, 0.0, 1.0]);
}

#[test]
fn persistent_buffers_and_depth_carry_over_too() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [1, 1]\nfps = 1\n[camera]\nheight = 1\nnear = 0\nfar = 10\nposition = [0, 0, 5]\n[buffers.steps]\npersistent = true\ndata = 100\n\
            [framebuffers.nearest]\ndepth = 'depth32f'\npersistent = true\n[[passes]]\ncompute = 'a.wgsl'\nthreads = 1\n\
            [[passes]]\ntarget = 'nearest'\ndraws = [{ mesh = 'quad', translate = [0, 0, { keys = [{ time = 0, value = 0 }, { time = 1, value = 3 }, { time = 2, value = -3 }] }] }]\n[[passes]]\nclear = 0",
        ),
        (
            "a.wgsl",
            "var<storage, read_write> steps: i32;\n@compute @workgroup_size(1) fn main() { steps -= 1; }",
        ),
    ]);
    assert_eq!(
        project.render("a.toml --frame 4 --buffer steps").values,
        [95.0]
    );
    crate::support::assert_near(
        &project.render("a.toml --frame 4 --buffer nearest").values,
        &[0.2],
        1e-6,
        "the nearest ever drawn",
    );
}

#[test]
fn saving_a_shader_leaves_the_live_script_as_it_is() {
    let project = counting_project();
    project.edit(
        "add.wgsl",
        "textureLoad(sum, vec2i(0), 0) + vec4f(1.0,",
        "vec4f(1.0,",
    );
    let server = project.serve();
    server
        .patch("count/clock", r#"{"playing": false, "frame": 4}"#)
        .ok();
    assert_eq!(sums(&server, ""), [1.0, 4.0, 0.0]);
    server.patch("count/params", r#"{"rate": 10}"#).ok();
    server.patch("count/clock", r#"{"step": 1}"#).ok();
    assert_eq!(sums(&server, ""), [1.0, 14.0, 0.0]);
    project.edit("add.wgsl", "vec4f(1.0,", "vec4f(2.0,");
    server.reload("count");
    assert_eq!(sums(&server, ""), [2.0, 14.0, 0.0]);
}

#[test]
fn a_long_step_is_exact_and_a_failed_one_goes_on_failing() {
    let project = counting_project();
    project.edit(
        "count.lua",
        "total = total +",
        "assert(total ~= 202, 'boom') total = total +",
    );
    let server = project.serve();
    server
        .patch("count/clock", r#"{"playing": false, "frame": 2}"#)
        .ok();
    server.patch("count/clock", r#"{"step": 200}"#).ok();
    assert_eq!(sums(&server, ""), after(202.0, 1.0));
    server
        .patch("count/clock", r#"{"frame": 200000}"#)
        .refused(400, "limits.steps");
    server.patch("count/clock", r#"{"step": 1}"#).ok();
    (0..2).for_each(|_| drop(server.get("count/frame.png").refused(422, "boom")));
}

#[test]
fn the_defaults_are_never_mixed_with_live_state() {
    let project = counting_project();
    let server = project.serve();
    server.patch("count/params", r#"{"rate": 10}"#).ok();
    server
        .patch("count/clock", r#"{"playing": false, "frame": 4}"#)
        .ok();
    assert_eq!(sums(&server, ""), after(4.0, 10.0));
    assert_eq!(sums(&server, "base=defaults"), after(4.0, 1.0));
    assert_eq!(sums(&server, "base=defaults&set.rate=2"), after(4.0, 2.0));
    assert_eq!(sums(&server, ""), after(4.0, 10.0));
}

#[test]
fn a_far_replay_holds_up_no_nearer_frame() {
    let project = counting_project();
    project.edit(
        "count.lua",
        "total = total +",
        "for _ = 1, 1e5 do end total = total +",
    );
    let server = project.serve_with(". --option limits.request_seconds=1000");
    let _far = server.open("/v1/scenes/count/frame.png?frame=99999");
    eventually("the replay", || {
        (server.metric("renders_total") > 50.0).then_some(())
    });
    assert_eq!(sums(&server, "frame=3"), after(3.0, 1.0));
    assert_eq!(sums(&server, "frame=3&set.rate=2"), after(3.0, 2.0));
    assert!(server.metric("renders_total") < 50_000.0);
}
