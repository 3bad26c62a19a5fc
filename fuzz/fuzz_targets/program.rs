//! Any text as a program and as a query of the catalog spec that the first byte picks. A program that
//! parses must print as text that parses to an equal one.
#![no_main]

use std::sync::LazyLock;

use bidi_interp::Interpreter;
use bidi_runtime::backend::Tools;
use bidi_runtime::{Limits, Style};
use bidi_spec::Input;

static CATALOG: LazyLock<Vec<Interpreter>> = LazyLock::new(|| {
    let plans = bidi_catalog::SPECS
        .iter()
        .filter_map(|(name, _)| bidi_spec::compile(Input::Catalog((*name).to_owned())).plan);
    plans.map(Interpreter::new).collect()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, Ok(text))) =
        bytes.split_first().map(|(choice, rest)| (choice, bidi_runtime::decode(rest)))
    else {
        return;
    };
    let interpreter = &CATALOG[usize::from(choice) % CATALOG.len()];
    let (mut machine, mut limits) = (interpreter.machine(), Limits::default());
    (limits.steps, limits.depth, limits.size) = (Some(20_000), Some(500), 100_000);
    machine.set_limits(limits);
    if let Ok(root) = machine.parse_program(&text) {
        let printed = machine.show(root);
        let again = machine.parse_program(&printed).unwrap_or_else(|error| panic!("`{printed}`: {error}"));
        assert!(machine.equal(root, again), "`{printed}`");
    }
    for error in [interpreter.run(&mut machine, &text).err(), machine.query(interpreter, &text).err()]
        .into_iter()
        .flatten()
    {
        assert!(!error.render("fuzz", Style::Plain).is_empty());
    }
});
