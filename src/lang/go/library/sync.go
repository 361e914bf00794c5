// Locks and one-time work, as a single goroutine sees them.
package sync

type Mutex struct{ isLocked bool }

func (m *Mutex) Lock() {
	if m.isLocked {
		unsupported("waiting for a lock is not supported")
	}
	m.isLocked = true
}

func (m *Mutex) Unlock() {
	if !m.isLocked {
		panic("the mutex is not locked")
	}
	m.isLocked = false
}

type Once struct {
	isDone bool
	lock   Mutex
}

func (o *Once) Do(work func()) {
	if !o.isDone {
		o.lock.Lock()
		work()
		o.isDone = true
	}
}

func OnceFunc(work func()) func() {
	var once Once
	return func() { once.Do(work) }
}

func OnceValue[T any](work func() T) func() T {
	var once Once
	var value T
	return func() T {
		once.Do(func() { value = work() })
		return value
	}
}
