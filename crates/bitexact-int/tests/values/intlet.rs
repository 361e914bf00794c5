//! Samizdat's operations, against `i128` where that reaches and by identities beyond it.

use bitexact_int::{I9, Intlet, U128};

fn int(value: i128) -> Intlet {
    value.into()
}

#[test]
fn small_values_agree_with_i128() {
    let values = || (-20..=20).chain([i64::MIN.into(), i64::MAX.into()]);
    for (a, b) in values().flat_map(|a| values().map(move |b| (a, b))) {
        let (x, y) = (&int(a), &int(b));
        let exact = [a + b, a - b, a * b, a & b, a | b, a ^ b, -a, !a, a.signum()];
        assert_eq!([x + y, x - y, x * y, x & y, x | y, x ^ y, -x, !x, x.signum()], exact.map(int));
        let divided = [a.checked_div(b), a.checked_rem(b), a.checked_rem(b).map(|r| (r + b) % b)];
        assert_eq!([x.checked_div(y), x.checked_rem(y), x.checked_mod_floor(y)], divided.map(|r| r.map(int)));
        assert_eq!(x.bit(y), (b >= 0).then(|| a >> b.min(127) & 1 == 1));
        if b.abs() <= 20 {
            let shifted = int(if b < 0 { a >> -b } else { a << b });
            assert_eq!([x << y, x >> -y], [shifted.clone(), shifted]);
        }
    }
}

#[test]
fn wide_negative_values_round_down() {
    for zeros in [0, 63, 64, 65, 127, 128, 129, 300] {
        let value = int(-5) << int(zeros);
        for count in (0..310).map(int) {
            let unit = Intlet::ONE << &count;
            let floor = (&value - value.mod_floor(&unit)) / unit;
            assert_eq!(&value >> &count, floor, "{value} >> {count}");
            assert_eq!(value.bit(&count), Some(floor % int(2) != Intlet::ZERO), "bit {count} of {value}");
        }
    }
}

#[test]
fn a_count_may_have_any_size() {
    let huge = &int(1 << 100);
    assert_eq!([int(-5) >> huge, int(5) << -huge, int(0) << huge], [-1, 0, 0].map(int));
    assert_eq!([int(-5).bit(huge), int(5).bit(huge)], [Some(true), Some(false)]);
}

#[test]
#[should_panic = "too large for memory"]
fn an_endless_left_shift_panics() {
    let _ = int(1) << int(1 << 100);
}

#[test]
fn text_and_fixed_widths() {
    let factorial: Intlet = (1..=35).map(int).product();
    assert_eq!(factorial.to_string(), "10333147966386144929666651337523200000000");
    assert_eq!(format!("-{factorial}").parse(), Ok(-&factorial));
    assert!(["", "-", "1_0", "--1", "0x1"].iter().all(|text| text.parse::<Intlet>().is_err()));
    assert_eq!(factorial.get::<u128>(), None);
    assert_eq!(Intlet::from(U128::MAX).get(), Some(u128::MAX));
    let mut total: Intlet = [I9::MIN, I9::MAX].map(Intlet::from).iter().sum();
    total *= int(256);
    assert_eq!([total.get(), (-total).get()], [Some(I9::MIN), None]);
}
