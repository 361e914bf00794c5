// What `Errorf` gives. Printing is in `check/printing.rs`.
package fmt

type Stringer interface{ String() string }

// The checker compares two of these by identity.
type unformatted string

func (unformatted) Error() string {
	unsupported("the message of an error from `fmt.Errorf` is not supported")
}

func newError(format string) error { return unformatted(format) }
