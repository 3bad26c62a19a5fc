//! What an incremental, parallel compiler asks of a generated checker.

mod foreign;
mod owned;
mod programs;
mod rewinding;
mod snapshots;

bidi_macros::bidi_rules! { language poly extends higher-rank; }
bidi_macros::bidi_rules! { language records extends subtyping; }

bidi_macros::bidi_rules! {
    language meets extends intersections;

    // A search must rename this binder, which it does with names that it can use again.
    sort Type += { Forall = "forall" b "." A  [binds b in A]; }
    rule ForallIntro { G |- e <= A; --- G |- e <= forall b. A }
}

bidi_macros::bidi_rules! {
    language explicit extends system-f;

    strings s;
    integers n;
    sort Host (h) [extern String];
    sort Type += {
        Host  = "host" h;
        Sized = "sized" n s;
        Many  = "many" "[" a* sep "," "]" A  [binds a in A];
    }

    // Its output has an entry in which the renaming of each quantified name is still pending.
    judgment declare = in G "|-" in x "has" in A "-|" out G1;
    rule DeclareUnder   { G, a |- x has A -| G1; --- G |- x has forall a. A -| G1 }
    rule DeclareAt last { --- G |- x has A -| G, x : A }

    rule HostWF  { --- G |- host h type }
    rule SizedWF { --- G |- sized n s type }
    rule ManyWF  { --- G |- many [a_i ...] A type }
}
