//! The optional features.

#[test]
#[cfg(feature = "serde")]
fn serde_checks_the_range() {
    use bitexact_int::{I9, widening::U1};

    assert_eq!(serde_json::to_string(&(I9::MIN, U1::MAX)).unwrap(), "[-256,1]");
    assert_eq!(serde_json::from_str::<I9>("-256").unwrap(), I9::MIN);
    assert_eq!(serde_json::from_str::<I9>("256").unwrap_err().to_string(), "256 is out of range for I9");
    assert!(serde_json::from_str::<U1>("2").is_err());
}

#[test]
#[cfg(feature = "bytemuck")]
fn bytemuck_checks_the_spare_bits() {
    use bitexact_int::{I12, U16};
    use bytemuck::checked::try_cast_slice;

    assert_eq!(try_cast_slice::<i16, I12>(&[-2048, 2047]).unwrap(), [I12::MIN, I12::MAX]);
    assert!(try_cast_slice::<i16, I12>(&[2048]).is_err());
    assert_eq!(bytemuck::cast::<I12, U16>(I12::new(-1)), U16::MAX);
}

#[test]
#[cfg(feature = "arbitrary")]
fn arbitrary_stays_in_range() {
    use bitexact_int::{U9, widening::U1};

    assert_eq!(arbitrary::Unstructured::new(&[0xFF; 3]).arbitrary(), Ok((U9::MAX, U1::MAX)));
}

#[test]
#[cfg(feature = "num-traits")]
fn num_traits_see_the_window() {
    use bitexact_int::{I9, U9, U128};
    use num_traits::{Bounded, FromPrimitive, Signed, ToPrimitive};

    assert_eq!(num_traits::checked_pow(U9::new(2), 8), Some(U9::new(256)));
    assert_eq!(num_traits::checked_pow(U9::new(2), 9), None);
    assert_eq!([num_traits::cast(-256.5), I9::from_u64(256)], [Some(I9::min_value()), None]);
    assert_eq!([I9::MIN.signum(), I9::new(-7).abs(), I9::new(3).abs_sub(&I9::new(5))], [-1, 7, 0]);
    assert_eq!([U128::MAX.to_f64(), I9::MIN.to_f64()], [Some(u128::MAX as f64), Some(-256.0)]);
}
