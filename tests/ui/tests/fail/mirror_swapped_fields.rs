enum Ast {
    Var(String),
    Call { callee: Box<Ast>, arguments: Vec<Ast> },
}

bidi_macros::bidi_rules!("tests/fail/mirror_swapped_fields.bidi");

fn main() {}
