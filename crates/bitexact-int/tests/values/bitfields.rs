//! The types as fields of the two common bit-field crates.

use bitexact_int::{I12, Integer, U3, U5, U7};
use modular_bitfield::Specifier;
use modular_bitfield::error::{InvalidBitPattern, OutOfBounds};

/// A RISC-V instruction with an immediate. `bitfield-struct` finds `from_bits` and `into_bits` by itself.
#[bitfield_struct::bitfield(u32)]
struct Instruction {
    #[bits(7)]
    opcode: U7,
    #[bits(5)]
    destination: U5,
    #[bits(3)]
    function: U3,
    #[bits(5)]
    source: U5,
    #[bits(12)]
    immediate: I12,
}

#[test]
fn bitfield_struct_takes_the_types_as_they_are() {
    let addi = Instruction::from_bits(0xFF01_0113);
    assert_eq!((addi.opcode(), addi.source(), addi.immediate()), (U7::new(0x13), U5::new(2), I12::new(-16)));
    assert_eq!(addi.with_immediate(I12::new(-1)).into_bits(), 0xFFF1_0113);
}

/// `modular-bitfield` asks for a specifier, which can hand the integer in and out directly.
enum Offset {}

impl Specifier for Offset {
    const BITS: usize = 12;
    type Bytes = u16;
    type InOut = I12;

    fn into_bytes(offset: I12) -> Result<u16, OutOfBounds> {
        Ok(offset.into_bits())
    }

    fn from_bytes(bits: u16) -> Result<I12, InvalidBitPattern<u16>> {
        Ok(Integer::from_bits(bits))
    }
}

#[modular_bitfield::bitfield]
struct Branch {
    offset: Offset,
    condition: modular_bitfield::specifiers::B4,
}

#[test]
fn modular_bitfield_takes_them_through_a_specifier() {
    assert_eq!(Branch::new().with_offset(I12::new(-2)).with_condition(1).into_bytes(), [0xFE, 0x1F]);
    let branch = Branch::from_bytes([0x00, 0x38]);
    assert_eq!((branch.offset(), branch.condition()), (I12::MIN, 3));
}
