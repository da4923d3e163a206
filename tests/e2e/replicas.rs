//! Two replicas behind the HAProxy configuration in `deploy`.

use std::sync::atomic::{AtomicU32, Ordering};

use crate::support::{Answer, Child, checkout, eventually, flat_project};

#[test]
#[ignore = "needs haproxy"]
fn frames_spread_live_state_sticks_and_no_request_fails_when_a_replica_dies() {
    let projects = [flat_project(), flat_project()];
    let [mut doomed, survivor] = projects.each_ref().map(|project| project.serve());
    let front = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .to_string();
    let addresses = [
        ("FRONT", &front),
        ("REPLICA_1", &doomed.address),
        ("REPLICA_2", &survivor.address),
    ];
    let haproxy = std::process::Command::new("haproxy")
        .args(["-q", "-db", "-f"])
        .arg(checkout().join("deploy/haproxy.cfg"))
        .envs(addresses)
        .spawn();
    let _haproxy = Child(haproxy.expect("haproxy"));
    let ask = |line: &str, body: &str| Answer::fetch(&front, line, &[], body.as_bytes());
    eventually("HAProxy", || {
        ask("GET /healthz", "")
            .ok()
            .filter(|answer| answer.status == 200)
    });

    ask("PATCH flat/params", r#"{"level": 1}"#).unwrap().ok();
    (0..20).for_each(|time| {
        assert_eq!(
            ask(&format!("GET flat/frame.raw?time={time}"), "")
                .unwrap()
                .ok()
                .body[0],
            255
        )
    });
    let fetch = |red: u32| {
        let answer = ask(
            &format!(
                "GET flat/frame.raw?time={red}&base=defaults&set.level={}",
                f64::from(red % 256) / 255.0
            ),
            "",
        )
        .unwrap()
        .ok();
        assert_eq!(u32::from(answer.body[0]), red % 256);
    };
    (0..40).for_each(fetch);
    assert!(
        [&doomed, &survivor]
            .iter()
            .all(|replica| replica.metric("renders_total") >= 5.0)
    );

    let done = AtomicU32::new(0);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..100).for_each(|_| fetch(done.fetch_add(1, Ordering::Relaxed))));
        }
        eventually("the load to build up", || {
            (done.load(Ordering::Relaxed) > 50).then_some(())
        });
        doomed.process.0.kill().unwrap();
    });
    ask("GET flat/params", "").unwrap().ok();
}
