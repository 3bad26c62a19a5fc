struct Symbol(u32);

enum Ast {
    Var(Symbol),
}

bidi_macros::bidi_rules! {
    language keyed;
    names x;
    sort Expr (e) [mirrors Ast] { Var = x; }
}

fn main() {}
