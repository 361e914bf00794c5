// Errors that are only a message.
package errors

// The checker compares two of these by identity.
type message string

func (text message) Error() string { return string(text) }

func New(text string) error { return message(text) }
