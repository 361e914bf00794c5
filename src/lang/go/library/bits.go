// Arithmetic on double words. The rest of the package is in `check/imports.rs`.
package bits

import "math/bits"

// For each word:

func AddNN(x, y, carry uintNN) (uintNN, uintNN) {
	if carry > 1 {
		undefined("a carry must be 0 or 1")
	}
	sum := uint128(x) + uint128(y) + uint128(carry)
	return uintNN(sum), uintNN(sum >> WIDTH)
}

func SubNN(x, y, borrow uintNN) (uintNN, uintNN) {
	if borrow > 1 {
		undefined("a borrow must be 0 or 1")
	}
	difference := uint128(x) - uint128(y) - uint128(borrow)
	return uintNN(difference), uintNN(difference>>WIDTH) & 1
}

func MulNN(x, y uintNN) (uintNN, uintNN) {
	product := uint128(x) * uint128(y)
	return uintNN(product >> WIDTH), uintNN(product)
}

func DivNN(hi, lo, y uintNN) (uintNN, uintNN) {
	if y != 0 && y <= hi {
		panic("the quotient overflows")
	}
	dividend := uint128(hi)<<WIDTH | uint128(lo)
	return uintNN(dividend / uint128(y)), uintNN(dividend % uint128(y))
}

func RemNN(hi, lo, y uintNN) uintNN {
	return uintNN((uint128(hi)<<WIDTH | uint128(lo)) % uint128(y))
}
