// The Fowler-Noll-Vo hashes of 32 and 64 bits.
package fnv

import "hash"

const basis32, prime32 = 0x811c9dc5, 0x01000193
const basis64, prime64 = 0xcbf29ce484222325, 0x100000001b3

// For each sized word:

type stateNN struct {
	value     uintNN
	xorsFirst bool
}

func NewNN() hash.HashNN  { return &stateNN{basisNN, false} }
func NewNNa() hash.HashNN { return &stateNN{basisNN, true} }

func (s *stateNN) Write(bytes []byte) (int, error) {
	for _, b := range bytes {
		if s.xorsFirst {
			s.value = (s.value ^ uintNN(b)) * primeNN
		} else {
			s.value = s.value*primeNN ^ uintNN(b)
		}
	}
	return len(bytes), nil
}

func (s *stateNN) Sum(bytes []byte) []byte {
	for shift := WIDTH - 8; shift >= 0; shift -= 8 {
		bytes = append(bytes, byte(s.value>>shift))
	}
	return bytes
}

func (s *stateNN) SumNN() uintNN  { return s.value }
func (s *stateNN) Reset()         { s.value = basisNN }
func (s *stateNN) Size() int      { return WIDTH / 8 }
func (s *stateNN) BlockSize() int { return 1 }
