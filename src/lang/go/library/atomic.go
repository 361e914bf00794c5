// Atomic values, as a single goroutine sees them.
package atomic

type Bool struct{ value bool }

func (b *Bool) Load() bool       { return b.value }
func (b *Bool) Store(value bool) { b.value = value }

// For each sized word:

func LoadUintNN(place *uintNN) uintNN         { return *place }
func StoreUintNN(place *uintNN, value uintNN) { *place = value }

func AddUintNN(place *uintNN, amount uintNN) uintNN {
	*place += amount
	return *place
}
