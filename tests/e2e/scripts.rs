//! The Lua API, and that it gives the same in every process.

use crate::support::{Array, Project, assert_near, painting};

/// A scene whose pixels are the vectors that `body`, the inside of `on_frame`, returns.
fn showing(prelude: &str, body: &str) -> Project {
    let script = format!(
        "{prelude}\nscene.settings({{ size = {{ 8, 1 }} }})\nscene.framebuffer('output', {{ color = 'rgba32f' }})\nscene.pass({{ name = 'show', shader = 'show.wgsl' }})\n\
         scene.on_frame(function(frame)\n frame:pass('show'):set('values', (function()\n{body}\nend)())\nend)"
    );
    Project::with(&[
        ("a.lua", &script),
        (
            "show.wgsl",
            &painting("var<uniform> values: array<vec4f, 8>;", "values[u32(at.x)]"),
        ),
    ])
}

#[test]
fn vectors_and_matrices_do_their_mathematics() {
    let body = "local a, m = vec3(1, 2, 2), mat4.translate(1, 2, 3) * mat4.rotate(90, 0, 0, 1) * mat4.scale(2)\n\
        local eye = mat4.look_at({ 0, 0, 5 }, { 0, 0, 0 }) * vec3(1, 0, 0)\n\
        return { vec4(a:normalize(), a:length()), vec4(a:cross({ 0, 0, 1 }), a:dot(a)), (2 * a - 1).zyxx, vec4(m * vec3(1, 0, 0), 0), m:inverse() * vec4(1, 4, 3, 1),\n\
          vec4(mat4.perspective(90, 2, 1, 9, 'glsl') * eye, 0), vec4(mat4.orthographic(0, 4, 0, 2, 1, 9, 'wgsl') * eye, m:transpose()[4]),\n\
          { math.mix(2, 4, 0.25), math.smoothstep(0, 4, 1), math.clamp(7, 0, 5), math.fract(-0.25) } }";
    let wanted = [
        [1.0 / 3.0, 2.0 / 3.0, 2.0 / 3.0, 3.0],
        [2.0, -1.0, 0.0, 9.0],
        [3.0, 3.0, 1.0, 1.0],
        [1.0, 4.0, 3.0, 0.0],
        [1.0, 0.0, 0.0, 1.0],
        [0.1, 0.0, 0.8, 0.0],
        [-0.5, -1.0, 0.5, 1.0],
        [2.5, 0.15625, 5.0, 0.75],
    ];
    assert_near(
        &showing("", body).render("a.lua").values,
        &wanted.concat(),
        1e-6,
        "helpers",
    );
}

#[test]
fn random_numbers_and_orders_are_the_same_in_any_order_and_process() {
    let prelude = "local at_load, names, rows = math.random(), {}, {}\nfor n = 1, 50 do names['key' .. n] = n end\n\
        for n = 1, 5000 do rows[n] = { rank = n < 4900 and 1 or 0, n = n } end\ntable.sort(rows, function(a, b) return a.rank < b.rank end)";
    let body = "local order = {}\nfor _, n in pairs(names) do order[#order + 1] = n end\n\
        return { { at_load, math.random(), math.random(), #tostring({}) }, { table.unpack(order, 1, 4) }, { select(2, next(names)), rows[1].n, rows[102].n, rows[5000].n } }";
    let project = showing(prelude, body);
    let alone = project.render("a.lua --time 2");
    let server = project.serve_with("a.lua");
    let other = server.frame("a", "time=3");
    assert_eq!(server.frame("a", "time=2"), alone);
    assert!(other.at(0, 0)[0] == alone.at(0, 0)[0] && other.at(0, 0)[1] != alone.at(0, 0)[1]);
    assert_eq!(
        [alone.at(1, 0), alone.at(2, 0)],
        [[1.0, 10.0, 11.0, 12.0], [1.0, 4900.0, 1.0, 4899.0]]
    );
}

#[test]
fn modules_are_required_once_and_print_goes_to_the_log() {
    let project = showing(
        "local first, second = require('lib.count'), require('lib/count.lua')\nprint('loaded', first.n, vec2(1, 2))",
        "return { second.n, 0, 0, 0 }",
    );
    project.write(
        "lib/count.lua",
        "loads = (loads or 0) + require('one')\nreturn { n = loads }",
    );
    project.write("lib/one.lua", "return 1");
    project
        .run("render a.lua -o a.png")
        .expect(0, "a: loaded\t1\tvec2(1, 2)");
    assert_eq!(project.render("a.lua").values[0], 1.0);
}

#[test]
fn a_script_draws_moves_the_camera_and_switches_passes_for_one_frame_only() {
    let project = Project::with(&[
        (
            "a.toml",
            "size = [8, 8]\nscript = 'a.lua'\n[camera]\nheight = 8\n[[passes]]\nname = 'geometry'\nmaterial = 'unlit'",
        ),
        (
            "a.lua",
            "scene.pass({ name = 'flood', clear = 1, when = false })\nscene.on_frame(function(frame)\n\
            if frame.time > 0 then frame:pass('geometry'):draw({ mesh = 'quad', translate = { frame.time, 0 } }) end\n\
            if frame.frame == 120 then frame:camera({ height = 4, position = { 2, 0, 1 }, target = { 2, 0, 0 } }) end\n\
            if frame.time == 3 then frame:pass('flood'):enable(true) end\nend)",
        ),
    ]);
    let server = project.serve();
    let bounds = [2, 3, 1].map(|time| server.frame("a", &format!("time={time}")).bounds());
    assert_eq!(bounds, [[2, 2, 4, 4], [0, 0, 8, 8], [4, 3, 2, 2]]);
    assert!(
        server
            .frame("a", "time=0")
            .values
            .iter()
            .all(|value| *value == 0.0)
    );
}

#[test]
fn what_on_frame_changes_where_loading_does_not_look_is_undone() {
    let project = showing(
        "local count, seen = 0, {}",
        "if frame.time == 3 then count, total = count + 1, (total or 0) + 1 table.insert(seen, 1) end\nreturn { count, total or 0, #seen, 0 }",
    );
    let server = project.serve_with("a.lua");
    for (time, wanted) in [(3, 1.0), (4, 0.0), (3, 1.0), (0, 0.0)] {
        assert_eq!(
            server.frame("a", &format!("time={time}")).at(0, 0)[..3],
            [wanted; 3]
        );
    }
}

#[test]
fn a_pass_that_is_seldom_drawn_into_stays_empty_in_between() {
    let script = "scene.settings({ size = { 8, 8 } })\nscene.pass({ name = 'rare', material = 'unlit' })\n\
        scene.on_frame(function(frame) local rare = frame:pass('rare')\nif frame.time == 3 then rare:draw({ mesh = 'quad' }) end end)";
    let project = Project::with(&[("a.lua", script)]);
    assert!(
        project
            .render("a.lua --time 2")
            .values
            .iter()
            .all(|value| *value == 0.0)
    );
    assert_eq!(project.render("a.lua --time 3").at(4, 4)[0], 255.0);
}

#[test]
fn closing_a_variable_is_no_way_around_the_time_limit() {
    let closer = "local closer = {}\nlocal function spin() local own <close> = closer while true do end end\nsetmetatable(closer, { __close = spin })\n";
    for call in [
        "spin()",
        "coroutine.wrap(spin)()",
        "pcall(spin)",
        "coroutine.resume(coroutine.create(spin))",
    ] {
        let project = Project::with(&[("a.lua", &format!("{closer}{call}"))]);
        project
            .run("check a.lua --option limits.script_seconds=0.2")
            .expect(1, "time limit");
    }
}

#[test]
fn a_comment_or_a_string_that_looks_like_a_draw_is_none() {
    for text in [
        "-- frame:pass('show'):draw({})",
        "--[==[ p:draw{} ]] ]==]",
        "local _ = \"p:draw({})\"",
        "local _ = [[ p:draw{} ]]",
    ] {
        let project = showing("", &format!("{text}\nreturn {{ 5, 0, 0, 0 }}"));
        assert_eq!(project.render("a.lua").values[0], 5.0, "{text}");
    }
}

#[test]
fn no_request_changes_the_frame_of_another_wherever_the_script_keeps_it() {
    // What is made at load, how one frame changes it, and a number that would show the change.
    let places = [
        (
            "local big = {} for i = 1, 300000 do big[i] = 0 end",
            "big[250000] = 1",
            "big[250000]",
        ),
        (
            "local rows = {} for i = 1, 30000 do rows[i] = { n = 0 } end",
            "rows[29999].n = 1",
            "rows[29999].n",
        ),
        ("", "math.kept = 1", "math.kept or 0"),
        ("", "string.len = function() return 1 end", "(''):len()"),
        (
            "local t = setmetatable({}, { __index = { n = 0 } })",
            "getmetatable(t).__index.n = 1",
            "t.n",
        ),
        (
            "local t = {}",
            "setmetatable(t, { __index = { n = 1 } })",
            "t.n or 0",
        ),
        (
            "local keys = { [{ n = 0 }] = true }",
            "next(keys).n = 1",
            "next(keys).n",
        ),
        (
            "local function counter() local n = 0 return function(by) n = n + by return n end end local add = counter()",
            "add(1)",
            "add(0)",
        ),
        ("local v = vec3(0, 0, 0)", "rawset(v, 1, 1)", "v.x"),
        (
            "local n = 0 local co = coroutine.wrap(function() local own = 0 while true do own = own + coroutine.yield(own) end end) co()",
            "co(1)",
            "co(0)",
        ),
        (
            "local words = ('0 0 0 0 1 1 1 1'):gmatch('%d')",
            "words() words() words() words()",
            "frame.time == 2 and tonumber(words()) or 0",
        ),
    ];
    for (prelude, change, number) in places {
        let body =
            format!("if frame.time == 42.5 then {change} end\nreturn {{ {number}, 0, 0, 0 }}");
        let project = showing(prelude, &body);
        let server = project.serve_with("a.lua");
        server.get("a/frame.npy?time=42.5");
        let after = server.get("a/frame.npy?time=2");
        if prelude.contains("coroutine") || prelude.contains("gmatch") {
            after.refused(422, "on_frame");
        } else {
            assert_eq!(Array::from_npy(&after.ok().body).values[0], 0.0, "{change}");
        }
    }
}
