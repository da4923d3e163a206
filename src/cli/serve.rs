//! `framewright serve`.

use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::path::{Path, PathBuf};

use tokio::sync::watch;

use super::setup::Common;
use super::{Done, Failure, say};
use crate::diagnostic::Report;
use crate::http::{self, Tokens};
use crate::window::{Display, Notice};

#[derive(clap::Args)]
pub struct Arguments {
    /// Scene files and folders; by default those of config.toml, else the built-in gallery
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The address and port; beyond loopback, tokens are needed and made
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// Also show a scene in a window; by default the first
    #[arg(long, value_name = "SCENE", num_args = 0..=1)]
    window: Option<Option<PathBuf>>,
    /// The presenter's token, which allows everything
    #[arg(long, value_name = "T")]
    token: Option<String>,
    /// The viewers' token, which changes nothing that is shared
    #[arg(long, value_name = "T")]
    viewer_token: Option<String>,
    /// Look for saves on a timer, for mounts that send no events
    #[arg(long)]
    poll: bool,
    /// Let the presenter save edits to the scenes' sources
    #[arg(long)]
    edit: bool,
    /// Take OSC messages on this UDP port, on loopback unless an address is given
    #[arg(long, value_name = "[ADDR:]PORT")]
    osc: Option<String>,
    /// End when standard input closes, as it does when the program that started the server dies
    #[arg(long)]
    exit_with_stdin: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(arguments: Arguments) -> Done {
    let Arguments {
        mut paths,
        listen,
        mut window,
        token,
        viewer_token,
        poll,
        edit,
        osc,
        exit_with_stdin,
        common,
    } = arguments;
    if exit_with_stdin {
        crate::process::spawn("standard input", || {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            crate::process::exit_now(0)
        });
    }
    // `--window wave.frag` serves that file too, and `--window folder` shows its first scene.
    if let Some(Some(path)) = window.clone().filter(|scene| {
        scene.as_deref().is_some_and(|path| {
            path.is_file() || (path.is_dir() && paths.is_empty() && holds_scenes(path))
        })
    }) {
        window = Some(path.is_file().then(|| path.clone()));
        paths.push(path);
    }
    let flags = [
        ("listen", listen),
        ("token", token),
        ("viewer_token", viewer_token),
        ("edit", edit.then(|| "true".into())),
        ("osc", osc),
        ("watch.mode", poll.then(|| "poll".into())),
    ];
    let session = common.start(paths.first().cloned().as_deref(), paths, &flags)?;
    let (service, config) = (session.service.clone(), session.service.context.config());
    service.catalog.rescan(true).map_err(Failure::Usage)?;
    let shown = match window {
        Some(Some(scene)) => Some(session.find(&scene)?),
        Some(None) => Some(
            service
                .catalog
                .scenes()
                .first()
                .cloned()
                .ok_or_else(|| Failure::Usage(Report::error("there is no scene to show")))?,
        ),
        None => None,
    };
    let display = shown.as_ref().map(|_| Display::connect()).transpose()?;

    let listener = http::bind(&config.listen)?;
    let failed = |error: std::io::Error| Report::error(format!("the server failed: {error}"));
    let address = listener.local_addr().map_err(failed)?;
    let tokens = Tokens::settle(&config, address.ip().is_loopback()).map_err(Failure::Usage)?;
    let adapter = service.context.workers.adapter()?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(crate::process::STACK_BYTES)
        .build()
        .map_err(failed)?;
    let (drain, draining) = watch::channel(false);
    let signal = {
        let _inside = runtime.enter();
        stop_signal().map_err(failed)?
    };
    service.watch(session.config_files.clone());
    tracing::info!("rendering on {adapter}");
    if service.catalog.scenes().is_empty() {
        tracing::warn!(
            "there is no scene yet: each NAME.toml in a folder is one; name a shader or a model directly"
        );
    }
    if let Some(address) = &config.osc {
        say(format!(
            "OSC on udp://{}",
            crate::osc::listen(address, &service)?
        ));
    }
    print_links(
        address,
        service.catalog.scenes().len(),
        &tokens,
        config.token.is_some(),
    );

    let (stop, proxy) = (drain.clone(), display.as_ref().map(Display::proxy));
    runtime.spawn(async move {
        signal.await;
        tracing::info!("finishing the requests that have begun");
        stop.send_replace(true);
        proxy
            .into_iter()
            .for_each(|proxy| drop(proxy.send_event(Notice::Close)));
        // A second signal does not wait.
        if let Ok(again) = stop_signal() {
            again.await;
            std::process::exit(130);
        }
    });
    let server = runtime.spawn(http::serve(service.clone(), listener, tokens, draining));
    let shown = display.zip(shown).map_or(Ok(()), |(display, scene)| {
        let shown = display.show(service, scene);
        drain.send_replace(true);
        shown
    });
    let served = runtime
        .block_on(server)
        .unwrap_or_else(|error| Err(error.into()));
    runtime.shutdown_background();
    Ok(shown.and(served.map_err(failed))?)
}

fn holds_scenes(folder: &Path) -> bool {
    crate::service::scenes_in(folder).is_ok_and(|scenes| !scenes.is_empty())
}

/// Listens from now on, not only from when it is awaited.
#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (
        signal(SignalKind::interrupt())?,
        signal(SignalKind::terminate())?,
    );
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}

/// The address that other machines reach this one by. Connecting a UDP socket sends nothing.
fn outward_address() -> Option<IpAddr> {
    let socket = UdpSocket::bind("0.0.0.0:0").ok()?;
    socket.connect("192.0.2.1:9").ok()?;
    Some(socket.local_addr().ok()?.ip())
}

/// A token that the user chose is not printed: standard output often ends in a log.
fn print_links(mut address: SocketAddr, scenes: usize, tokens: &Tokens, is_chosen: bool) {
    if address.ip().is_unspecified() {
        address.set_ip(outward_address().unwrap_or([127, 0, 0, 1].into()));
    }
    say(format!(
        "Serving {scenes} scene{} at http://{address}/",
        if scenes == 1 { "" } else { "s" }
    ));
    let link = |token: &str| {
        format!(
            "http://{address}/#token={}",
            percent_encoding::utf8_percent_encode(token, percent_encoding::NON_ALPHANUMERIC)
        )
    };
    if let Some(token) = &tokens.presenter {
        say(format!(
            "Presenter: {}",
            if is_chosen {
                format!("http://{address}/#token= and your token")
            } else {
                link(token)
            }
        ));
    }
    if let Some(link) = tokens.viewer.as_deref().map(link) {
        say(format!("Viewers:   {link}"));
        if let Ok(code) = qrcode::QrCode::new(&link) {
            use qrcode::render::unicode::Dense1x2;
            say(code
                .render()
                .dark_color(Dense1x2::Light)
                .light_color(Dense1x2::Dark)
                .build());
        }
    }
}
