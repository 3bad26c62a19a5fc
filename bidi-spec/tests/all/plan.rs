//! What is decided for a spec that a reader knows by heart.

use bidi_spec::Input;

#[test]
fn stlc() {
    let plan = bidi_spec::compile(Input::Catalog("stlc".into())).plan.expect("the catalog is sound");
    insta::assert_snapshot!(plan.to_string());
}
