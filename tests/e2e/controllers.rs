//! OSC, with packets written out by its specification.

use std::net::UdpSocket;

use serde_json::json;

use crate::support::{eventually, flat_project};

fn padded(text: &str) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    bytes.resize((bytes.len() + 1).next_multiple_of(4), 0);
    bytes
}

fn message(address: &str, floats: &[f32]) -> Vec<u8> {
    let arguments = floats
        .iter()
        .flat_map(|float| float.to_be_bytes())
        .collect();
    [
        padded(address),
        padded(&format!(",{}", "f".repeat(floats.len()))),
        arguments,
    ]
    .concat()
}

#[test]
fn osc_sets_parameters_and_the_clock() {
    let project = flat_project();
    project.edit("flat.toml", "[[passes]]", "[params.count]\ndefault = 1\n[params.on]\ndefault = false\n[params.way]\ndefault = [0.0, 0.0]\n[[passes]]");
    assert!(!project.serve().log().contains("OSC"));
    let server = project.serve_with(". --osc 0");
    let address = server
        .log()
        .split_once("udp://")
        .unwrap()
        .1
        .lines()
        .next()
        .unwrap()
        .to_owned();
    assert!(address.starts_with("127.0.0.1:"));
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let send = |packet: &[u8]| socket.send_to(packet, &address).unwrap();

    send(&message("/flat/params/lvel", &[0.5]));
    server.wait_for_log("did you mean `level`?");
    send(b"\xff\xfe");
    send(&message("/flat/params/level", &[7.0]));
    send(&message("/flat/params/level", &[f32::NAN]));
    let mut bundle = [padded("#bundle"), 1u64.to_be_bytes().to_vec()].concat();
    for (address, floats) in [
        ("params/count", &[2.6][..]),
        ("params/on", &[1.0]),
        ("params/way", &[0.1, -2.0]),
        ("clock/playing", &[0.0]),
        ("clock/time", &[1.5]),
    ] {
        let message = message(&format!("/flat/{address}"), floats);
        bundle.extend([&(message.len() as u32).to_be_bytes()[..], &message].concat());
    }
    send(&bundle);
    eventually("the clock", || {
        (server.get("flat/clock").json()["time"] == 1.5).then_some(())
    });
    assert_eq!(
        server.get("flat/params").json(),
        json!({"level": 1.0, "count": 3, "on": true, "way": [0.1, -2.0]})
    );
}
