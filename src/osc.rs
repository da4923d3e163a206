//! Open Sound Control over UDP: `/SCENE/params/NAME` and `/SCENE/clock/KEY` set what the routes of
//! the same paths do.

use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rosc::{OscMessage, OscPacket, OscType};
use serde_json::{Map, Value as Json, json};

use crate::diagnostic::{Place, Report, Result};
use crate::scene::{Param, ParamKind};
use crate::service::{Outcome, Service};

/// A controller sends many messages a second, and each would have the same fault.
const COMPLAINT_INTERVAL: Duration = Duration::from_secs(1);

pub fn listen(address: &str, service: &Arc<Service>) -> Result<SocketAddr> {
    let address = crate::config::with_loopback(address);
    let failed = |error| {
        Report::error(format!("cannot take OSC on {address}: {error}"))
            .hint("`--osc` takes a port, or an address and a port")
    };
    let socket = UdpSocket::bind(&address).map_err(failed)?;
    let bound = socket.local_addr().map_err(failed)?;
    if !bound.ip().is_loopback() {
        tracing::warn!("OSC has no tokens: whoever reaches {bound} can set parameters and clocks");
    }
    let service = service.clone();
    crate::process::spawn("osc", move || {
        let (mut datagram, mut complained) = (vec![0; 1 << 16], None::<Instant>);
        loop {
            let Ok(length) = socket.recv(&mut datagram) else {
                continue;
            };
            if let Err(report) = take(&service, &datagram[..length])
                && complained.is_none_or(|when| when.elapsed() > COMPLAINT_INTERVAL)
            {
                tracing::warn!("OSC: {}", report.to_string().escape_debug());
                complained = Some(Instant::now());
            }
        }
    });
    Ok(bound)
}

/// A bundle's messages take effect at once, whatever its time.
fn take(service: &Service, datagram: &[u8]) -> Result<()> {
    let decode = || {
        rosc::decoder::decode_udp(datagram).map_err(|_| Report::error("a packet cannot be read"))
    };
    let (mut packets, mut report) = (
        vec![crate::diagnostic::contain_panic("reading OSC", decode)?.1],
        Report::default(),
    );
    while let Some(packet) = packets.pop() {
        match packet {
            OscPacket::Bundle(bundle) => packets.extend(bundle.content.into_iter().rev()),
            OscPacket::Message(message) => {
                report.keep(apply(service, &message).map_err(|fault| fault.report().clone()));
            }
        }
    }
    report.or_ok(())
}

fn apply(service: &Service, OscMessage { addr, args }: &OscMessage) -> Outcome<()> {
    let parts: Vec<&str> = addr
        .strip_prefix("/v1/scenes")
        .unwrap_or(addr)
        .split('/')
        .collect();
    let ["", scene, group @ ("params" | "clock"), name] = parts[..] else {
        let hint = "addresses are /SCENE/params/NAME, and /SCENE/clock/ with time, frame, step, speed or playing";
        return Err(Report::error(format!("nothing has the address `{addr}`"))
            .hint(hint)
            .into());
    };
    let scene = service.catalog.scene(scene)?;
    let mut values: Vec<Json> = args.iter().flat_map(to_json).collect();
    let value = if values.len() > 1 {
        Json::Array(values)
    } else {
        values.pop().unwrap_or_default()
    };
    if group == "params" {
        let snapshot = scene.loader.snapshot();
        let value = fitted(value, snapshot.good()?.scene.param(name, &Place::Nowhere)?);
        return scene
            .controls
            .change_params(Some(&Map::from_iter([(name.into(), value)])))
            .map(drop);
    }
    let value = match (name, value.as_f64()) {
        ("playing", Some(number)) => json!(number >= 0.5),
        ("frame" | "step", Some(number)) => json!(number.round() as i64),
        _ => value,
    };
    let change = serde_json::from_value(json!({name: value}))
        .map_err(|error| Report::error(format!("`{addr}`: {error}")))?;
    scene.controls.change_clock(change).map(drop)
}

fn to_json(argument: &OscType) -> Vec<Json> {
    // JSON's null would reset the parameter.
    let number = |number: f64| {
        if number.is_finite() {
            json!(number)
        } else {
            json!(number.to_string())
        }
    };
    vec![match argument {
        OscType::Int(whole) => json!(whole),
        OscType::Long(whole) => json!(whole),
        OscType::Float(float) => number(float.to_string().parse().unwrap_or(f64::NAN)),
        OscType::Double(float) => number(*float),
        OscType::String(text) => json!(text),
        OscType::Bool(flag) => json!(flag),
        OscType::Nil => Json::Null,
        OscType::Color(color) => {
            return [color.red, color.green, color.blue, color.alpha]
                .map(|byte| json!(f64::from(byte) / 255.0))
                .into();
        }
        OscType::Array(array) => return array.content.iter().flat_map(to_json).collect(),
        other => json!(other.to_string()),
    }]
}

/// Controllers send floats for everything, and overshoot.
fn fitted(value: Json, param: &Param) -> Json {
    let Some(number) = value.as_f64() else {
        return value;
    };
    let within = number
        .max(param.min.unwrap_or(f64::MIN))
        .min(param.max.unwrap_or(f64::MAX));
    match param.kind {
        ParamKind::Bool => json!(number >= 0.5),
        ParamKind::Int => json!(within.round() as i64),
        ParamKind::Choice => param
            .choices
            .get(number.round() as usize)
            .map_or(value, |choice| json!(choice)),
        _ => json!(within),
    }
}
