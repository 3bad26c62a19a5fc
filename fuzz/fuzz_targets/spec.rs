//! Any text as a spec: it is refused with errors that render, or its examples run.
#![no_main]

use bidi_interp::Interpreter;
use bidi_runtime::backend::Tools;
use bidi_runtime::{Limits, Style};
use bidi_spec::Input;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = bidi_runtime::decode(bytes) else { return };
    let compilation = bidi_spec::compile(Input::Text { name: "fuzz.bidi".to_owned(), text, folder: None });
    for diagnostic in &compilation.diagnostics {
        assert!(!diagnostic.render(&compilation.sources, Style::Plain).is_empty());
    }
    let (Some(plan), Some(spec)) = (compilation.plan, compilation.spec) else { return };
    let (interpreter, mut limits) = (Interpreter::new(plan), Limits::default());
    (limits.steps, limits.depth, limits.size) = (Some(5000), Some(200), 10_000);
    for example in &spec.examples {
        let mut machine = interpreter.machine();
        machine.set_limits(limits);
        let _ = machine.query(&interpreter, &example.query);
    }
});
