// Limits, and tests on floats. The functions that are one operation are in `check/imports.rs`.
package math

import (
	"math"
	"math/bits"
)

const (
	MinInt8, MaxInt8, MaxUint8    = -0x80, 0x7f, 0xff
	MinInt16, MaxInt16, MaxUint16 = -0x8000, 0x7fff, 0xffff
	MinInt32, MaxInt32, MaxUint32 = -0x8000_0000, 0x7fff_ffff, 0xffff_ffff
	MinInt64, MaxInt64, MaxUint64 = -0x8000_0000_0000_0000, 0x7fff_ffff_ffff_ffff, 0xffff_ffff_ffff_ffff
	MinInt, MaxInt, MaxUint       = -MaxInt - 1, MaxUint >> 1, 1<<bits.UintSize - 1

	MaxFloat32, SmallestNonzeroFloat32 = 0x1.fffffep127, 0x1p-149
	MaxFloat64, SmallestNonzeroFloat64 = 0x1.fffffffffffffp1023, 0x1p-1074
)

func NaN() float64 { return math.Float64frombits(0x7ff8_0000_0000_0001) }

func Inf(sign int) float64 {
	if sign < 0 {
		return math.Float64frombits(0xfff << 52)
	}
	return math.Float64frombits(0x7ff << 52)
}

func IsNaN(x float64) bool           { return x != x }
func IsInf(x float64, sign int) bool { return x == Inf(1) && sign >= 0 || x == Inf(-1) && sign <= 0 }
func Signbit(x float64) bool         { return math.Float64bits(x)>>63 == 1 }

// An infinity wins over a NaN, and 0 over -0.
func Max(x, y float64) float64 {
	switch {
	case x == Inf(1) || y == Inf(1):
		return Inf(1)
	case x != x || y != y:
		return NaN()
	case x > y || x == y && Signbit(y):
		return x
	}
	return y
}

func Min(x, y float64) float64 {
	if least := -Max(-x, -y); least == least {
		return least
	}
	return NaN()
}
