enum Ast {
    Zero,
    Next { previous: Box<Ast> },
}

bidi_macros::bidi_rules!("tests/fail/mirror_misspelt_field.bidi");

fn main() {}
