enum Ty {
    Unit,
    List(Box<Ty>),
}

bidi_macros::bidi_rules! {
    language exported;
    sort Type (A) [mirrors Ty] [exports] { Unit = "unit"; List = "[" A "]" [fields 0.element]; }
}

fn main() {}
