//! `bidi play`

mod api;
mod library;
mod server;

use std::net::{Ipv4Addr, TcpListener};

use serde_json::json;

use self::library::Library;
use crate::status::Status;
use crate::terminal::Terminal;

/// A browser keeps edits by address, so the port is the same each time if it can be.
const USUAL_PORT: u16 = 7117;

pub fn play(terminal: &Terminal, spec: Option<&str>, port: Option<u16>) -> Status {
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let served = Library::new(spec).and_then(|library| {
        let listener = port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind);
        let serve = |listener: TcpListener| {
            let address = format!("http://{}/", listener.local_addr()?);
            if terminal.is_json() {
                terminal.result(json!({"address": address}));
            } else {
                terminal.result(format_args!("The playground is at {address} (Ctrl-C stops it)"));
            }
            server::serve(listener, library)
        };
        listener.and_then(serve).map_err(|error| format!("cannot serve the playground: {error}"))
    });
    served.map_err(|message| terminal.error(message)).map_or(Status::CouldNotAsk, |()| Status::Yes)
}
