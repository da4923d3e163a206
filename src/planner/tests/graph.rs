//! What a plan holds, and what its digests depend on.

use super::load;
use crate::plan::{Plan, Work};
use crate::planner::{Moment, Request, Revision};
use crate::scene::{Data, Size};

const SCENE: &str = "[params]\ntint = [1, 1, 1]\nspare = 1.0\n[framebuffers.first]\n[framebuffers.unread]\n\
    [[passes]]\nname = 'first'\ntarget = 'first'\nshader = 'paint.wgsl'\n\
    [[passes]]\nname = 'unread'\ntarget = 'unread'\nshader = 'read.wgsl'\ninputs.tex = 'first'\n\
    [[passes]]\nname = 'show'\nshader = 'read.wgsl'\ninputs.tex = 'first'\n\
    [[passes]]\nname = 'over'\nshader = 'tint.wgsl'\nblend = 'multiply'";

fn plan(revision: &Revision, change: impl FnOnce(&mut Request)) -> Plan {
    let mut request = Request::new(Size::new(8, 8));
    change(&mut request);
    let mut plan = revision.plan(&request).unwrap().plan;
    plan.cull();
    plan
}

#[test]
fn passes_that_nobody_reads_are_culled() {
    let revision = load(&[("a.toml", SCENE)]).unwrap();
    let names = |plan: Plan| {
        plan.steps
            .into_iter()
            .map(|step| step.pass)
            .collect::<Vec<_>>()
    };
    assert_eq!(names(plan(&revision, |_| {})), ["first", "show", "over"]);
    assert_eq!(
        names(plan(&revision, |request| request.buffer = "unread".into())),
        ["first", "unread"]
    );
    assert_eq!(
        names(plan(&revision, |request| request.after = Some("show".into()))),
        ["first", "show"]
    );
}

#[test]
fn a_digest_changes_with_what_went_into_it_and_with_nothing_else() {
    let revision = load(&[("a.toml", SCENE)]).unwrap();
    let digests = |plan: Plan| {
        plan.steps
            .iter()
            .map(|step| plan.slots[step.writes[0].to.index].digest)
            .collect::<Vec<_>>()
    };
    let base = digests(plan(&revision, |_| {}));
    let changed = |change: fn(&mut Request)| {
        digests(plan(&revision, change))
            .iter()
            .zip(&base)
            .map(|(a, b)| a != b)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        changed(|request| request.moment = Moment::of_time(3.0, 60.0)),
        [false; 3]
    );
    assert_eq!(
        changed(|request| request.overrides = [("spare".into(), Data::Number(2.0))].into()),
        [false; 3]
    );
    assert_eq!(
        changed(|request| request.overrides = [("tint".into(), Data::Numbers(vec![0.0; 3]))].into()),
        [false, false, true]
    );
    assert_eq!(changed(|request| request.size = Size::new(9, 8)), [true; 3]);
}

#[test]
fn only_the_first_pass_clears_and_unused_depth_is_not_attached() {
    let plan = plan(&load(&[("a.toml", SCENE)]).unwrap(), |_| {});
    let loads = plan.steps.iter().map(|step| match &step.work {
        Work::Render(crate::plan::Rendering { colors, depth, .. }) => {
            (colors[0].clear.is_some(), depth.is_some())
        }
        _ => unreachable!(),
    });
    assert_eq!(
        loads.collect::<Vec<_>>(),
        [(true, false), (true, false), (false, false)]
    );
}

#[test]
fn toml_and_lua_fill_the_same_model() {
    let script = "scene.param('tint', { default = { 1, 1, 1 } })\nscene.framebuffer('first', {})\n\
        scene.pass({ target = 'first', shader = 'paint.wgsl' })\nscene.pass({ shader = 'read.wgsl', inputs = { tex = 'first' } })\n\
        scene.pass({ shader = 'tint.wgsl', blend = 'multiply' })";
    let [from_toml, from_lua] = [("a.toml", SCENE), ("a.lua", script)].map(|file| {
        let plan = plan(&load(&[file]).unwrap(), |_| {});
        plan.slots[plan.wanted.unwrap()].digest
    });
    assert_eq!(from_toml, from_lua);
}
