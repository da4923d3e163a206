//! A cache must never change a result.

use crate::support::{Project, Random, flat_project, painting};

const SCENE: &str = "size = [24, 16]\nfps = 10\n[params]\nearly = 0.1\nlate = 0.1\nextra = false\nrounds = 1\n[textures.photo]\nfile = 'photo.png'\n[buffers.count]\n\
    [framebuffers.hdr]\ncolor = 'rgba16f'\ndepth = 'depth24'\n[framebuffers.edged]\nsamples = 4\n[framebuffers.trail]\ncolor = 'rgba16f'\npersistent = false\n\
    [[passes]]\nname = 'still'\ntarget = 'hdr'\nuniforms = { Kd = ['$early', 1, 2], diffuse_map = 'photo' }\ndraws = [{ mesh = 'cube', rotate = [20, 30, 0] }]\n\
    [[passes]]\nname = 'moving'\ntarget = 'hdr'\ndraws = [{ mesh = 'quad', translate = [{ keys = [{ time = 0, value = 0 }, { time = 1, value = 1 }] }, 0, 0] }]\n\
    [[passes]]\nname = 'glow'\nwhen = '$extra'\neffect = 'bloom'\ninput = 'hdr'\ntarget = 'hdr'\noptions.threshold = 0.5\n\
    [[passes]]\nname = 'edges'\ntarget = 'edged'\ndraws = [{ mesh = 'cube', rotate = [0, 0, '$early'] }]\n\
    [[passes]]\nname = 'gather'\ntarget = 'trail'\nshader = 'mix.wgsl'\nblend = 'additive'\niterations = '$rounds'\n\
    [[passes]]\nname = 'tone'\neffect = 'tonemap'\ninput = 'trail'\n\
    [[passes]]\nname = 'last'\nshader = 'last.wgsl'\nblend = 'additive'";

#[test]
fn random_edits_and_requests_give_equal_bytes_with_reuse_on_and_off() {
    compare_reuse_on_and_off("--option adapter.optimize=true");
}

#[test]
fn so_they_do_without_the_optimisations_for_cpu_drivers() {
    compare_reuse_on_and_off("--option adapter.optimize=false");
}

fn compare_reuse_on_and_off(setting: &str) {
    let mix = |weight: u64| {
        let declarations = "var hdr: texture_2d<f32>; var edged: texture_2d<f32>; var<storage, read_write> count: atomic<u32>;\nfn counted() -> f32 { atomicAdd(&count, 1u); return 1.0; }";
        painting(
            declarations,
            &format!(
                "textureLoad(hdr, vec2i(at.xy), 0) * 0.{weight} + textureLoad(edged, vec2i(at.xy), 0) * counted()"
            ),
        )
    };
    let project = Project::with(&[
        ("a.toml", SCENE),
        ("mix.wgsl", &mix(5)),
        (
            "last.wgsl",
            &painting("var<uniform> late: f32;", "vec4f(late * uv.x)"),
        ),
    ]);
    let photo = |shade: u64| {
        project.write_png("photo.png", [2, 2], |x, y| {
            [shade as u8 * 50, x as u8 * 255, y as u8 * 255, 255]
        })
    };
    photo(1);
    let servers = ["", "--option cache.frames_mib=0 --option cache.gpu_mib=0"].map(|options| {
        project.serve_with(&format!(". --option watch.mode=off {setting} {options}"))
    });
    let mut random = Random(20_261_220);
    let mut choices = [0; 8];
    for round in 0..300 {
        if random.below(12) == 0 {
            match random.below(3) {
                0 => project.write("mix.wgsl", mix(random.below(3))),
                1 => photo(random.below(3)),
                _ => project.write(
                    "a.toml",
                    SCENE.replace(
                        "persistent = false",
                        &format!("persistent = {}", random.below(2) == 0),
                    ),
                ),
            }
            servers
                .iter()
                .for_each(|server| assert_eq!(server.reload("a")["status"], "ok"));
        }
        // One thing changes at a time, which is when a cache has most to offer.
        choices[random.below(8) as usize] = random.below(6) as usize;
        let [frame, size, early, late, extra, rounds, buffer, after] = choices;
        let query = format!(
            "a/frame.raw?frame={}&size={}x16&set.early={early}&set.late=0.{late}&set.extra={}&set.rounds={}&buffer={}&after={}",
            frame * frame * 2,
            24 + size / 5,
            extra % 2,
            1 + rounds % 3,
            ["output", "output", "output", "hdr.depth", "count", "trail"][buffer],
            ["last", "last", "last", "last", "tone", "gather"][after],
        );
        assert!(
            servers[0].get(&query).ok().body == servers[1].get(&query).ok().body,
            "round {round}: {query}"
        );
    }
    let saved = |name: &str| servers.each_ref().map(|server| server.metric(name) > 0.0);
    assert_eq!(
        [
            saved("steps_total{result=\"reused\"}"),
            saved("frame_cache_total{result=\"hit\"}")
        ],
        [[true, false]; 2]
    );
}

#[test]
fn only_the_passes_after_a_change_run_again() {
    let project = flat_project();
    project.edit("flat.toml", "[[passes]]", "[[passes]]\ndraws = [{ mesh = 'teapot' }]\n[[passes]]\neffect = 'gaussian_blur'\ninput = 'output'\n[[passes]]");
    let server = project.serve();
    let steps = |level: &str| {
        let before = server.metric("steps_total{result=\"ran\"}");
        server
            .get(&format!("flat/frame.png?time=0&set.level={level}"))
            .ok();
        server.metric("steps_total{result=\"ran\"}") - before
    };
    // The blur's rows are kept at once. `output` is drawn over, so only the first change shows that
    // its state before the last pass is worth a copy.
    assert_eq!(
        [steps("0.1"), steps("0.2"), steps("0.3"), steps("0.1")],
        [4.0, 3.0, 1.0, 0.0]
    );
}

#[test]
fn sixteen_requests_at_once_make_one_render() {
    let project = flat_project();
    let server = project.serve();
    std::thread::scope(|scope| {
        (0..16).for_each(|_| {
            drop(scope.spawn(|| server.get("flat/frame.png?time=1&size=512x512").ok()))
        })
    });
    assert_eq!(server.metric("renders_total"), 1.0);
}
