//! The types of `bitexact-int` give what the engine's Virgil, Hikolang and Samizdat give.

use bitexact::{Settings, eval};
use bitexact_int::{I1, I9, I43, I100, Intlet, U3, U24, U64, widening};
use std::fmt::Display;

const ROUNDS: usize = 24;

/// Bit patterns that are often small, or near a power of two.
fn patterns(seed: u64) -> impl Iterator<Item = (u128, u128)> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut pattern = move || match random.u8(..3) {
        0 => random.i128(-3..70) as u128,
        1 => (1_u128 << random.u32(..128)).wrapping_sub(random.u128(..2)),
        _ => random.u128(..),
    };
    (0..ROUNDS).map(move |_| (pattern(), pattern()))
}

#[track_caller]
fn agrees(language: &str, snippet: &str, expected: impl Display) {
    let mut settings = Settings::default();
    settings.manual = true;
    let settings = if language == "virgil" { settings.option("max-width", "128") } else { settings };
    let answer = eval(language, snippet, &settings);
    let got = answer.value().map_or_else(|why| why.outcome().to_string(), ToString::to_string);
    assert_eq!(got, expected.to_string(), "{snippet}");
}

fn or_trap(result: Option<impl Display>) -> String {
    result.map_or("trap".to_owned(), |value| value.to_string())
}

/// Checks every ordered pair of the types listed.
macro_rules! each_pair {
    ($check:ident: $($all:tt)*) => { each_pair!(@rows $check [$($all)*] $($all)*) };
    (@rows $check:ident $all:tt $($left:tt)*) => { $(each_pair!(@row $check $left $all);)* };
    (@row $check:ident $left:tt [$($right:tt)*]) => { $($check!($left, $right);)* };
}

#[test]
fn any_width_agrees_with_virgil() {
    macro_rules! check {
        ($left:ident, $right:ident) => {
            let [left, right] = [stringify!($left), stringify!($right)].map(str::to_lowercase);
            for (a, b) in patterns(u64::from($left::BITS * 200 + $right::BITS)) {
                let (a, same, b) = ($left::view_of(a), $left::view_of(b), $right::view_of(b));
                let is = |expression: &str, expected: &dyn Display| {
                    let snippet = format!("var a: {left} = {a}, same: {left} = {same}, b: {right} = {b}; {expression}");
                    agrees("virgil", &snippet, expected);
                };
                is("(a < b, a == b)", &format!("({}, {})", a < b, a == b));
                is(&format!("{right}.view(a)"), &a.view::<$right>());
                is(&format!("{right}.!(a)"), &or_trap(a.cast::<$right>().ok()));
                if left == right {
                    let results =
                        [a + same, a - same, a * same, a & same, a | same, a ^ same, -a, !a].map(|one| one.to_string());
                    is("(a + b, a - b, a * b, a & b, a | b, a ^ b, -a, ~a)", &format!("({})", results.join(", ")));
                    is("(a / b, a % b)", &or_trap((same != 0).then(|| format!("({}, {})", a / same, a % same))));
                    if let Ok(count) = same.cast::<u32>() {
                        is(
                            "(a << b, a >> b, a >>> b)",
                            &format!("({}, {}, {})", a << count, a >> count, a.logical_shr(count)),
                        );
                    }
                }
            }
        };
    }
    each_pair!(check: I1 U3 I9 U24 I43 U64 I100);
}

#[test]
fn widening_agrees_with_hikolang() {
    macro_rules! check {
        ($left:ident, $right:ident) => {
            let [left, right] =
                [stringify!($left), stringify!($right)].map(|name| format!("__{}__", name.to_lowercase()));
            for (a, b) in patterns(7) {
                let (a, b) = (widening::$left::truncate(a), widening::$right::truncate(b));
                let is = |expression: &str, expected: &dyn Display| {
                    agrees("hiko", &format!("var a: {left} = {a}; var b: {right} = {b}; {expression}"), expected);
                };
                is("[a + b, a - b, a * b]", &format!("[{}, {}, {}]", a + b, a - b, a * b));
                is("[a & b, a | b, a ^ b]", &format!("[{}, {}, {}]", a & b, a | b, a ^ b));
                is("a < b", &(a < b));
                is(&format!("{right}:truncate(a)"), &widening::$right::truncate(a));
                is(&format!("{right}:to(a) + 0"), &or_trap(widening::$right::to(a).ok()));
                let mut changed = a;
                changed *= b;
                changed -= b;
                changed &= b;
                is("a *= b; a -= b; a &= b; a", &changed);
            }
        };
    }
    each_pair!(check: U1 S8 U16 S32 U64);
}

#[test]
fn intlets_agree_with_samizdat() {
    for (a, b) in (0..10).flat_map(patterns) {
        let count = Intlet::from(b as i8);
        let (a, b) = (Intlet::from(a as i128) * Intlet::from(b), Intlet::from(b as i128));
        let is = |call: &str, expected: String| {
            agrees("samizdat", &format!("a = @{a}; b = @{b}; n = @{count}; {call}"), expected)
        };
        for (call, expected) in [
            ("iadd a b", Some(&a + &b)),
            ("isub a b", Some(&a - &b)),
            ("imul a b", Some(&a * &b)),
            ("idiv a b", a.checked_div(&b)),
            ("irem a b", a.checked_rem(&b)),
            ("imod a b", a.checked_mod_floor(&b)),
            ("iand a b", Some(&a & &b)),
            ("ior a b", Some(&a | &b)),
            ("ixor a b", Some(&a ^ &b)),
            ("ineg a", Some(-&a)),
            ("inot a", Some(!&a)),
            ("ishl a n", Some(&a << &count)),
            ("ishr a n", Some(&a >> &count)),
            ("ibit a b", a.bit(&b).map(|bit| Intlet::from(u8::from(bit)))),
            ("intletSign a", Some(a.signum())),
        ] {
            is(call, or_trap(expected));
        }
    }
}
