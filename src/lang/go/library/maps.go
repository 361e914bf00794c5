// The part of the runtime for maps. ENTRY and HOLDER stand for the types by which the checker knows one.

func newMap[K, V any]() *HOLDER { return new(HOLDER) }

func mapLength[K, V any](m *HOLDER) int {
	if m == nil {
		return 0
	}
	return len(m.entriesOfMap)
}

func mapPosition[K, V any](m *HOLDER, key K) int {
	for i := range mapLength[K, V](m) {
		if m.entriesOfMap[i].key == key {
			return i
		}
	}
	return -1
}

func mapLookUp[K, V any](m *HOLDER, key K) (value V, found bool) {
	if i := mapPosition[K, V](m, key); i >= 0 {
		return m.entriesOfMap[i].value, true
	}
	return
}

func mapValue[K, V any](m *HOLDER, key K) V {
	value, _ := mapLookUp[K, V](m, key)
	return value
}

func mapStore[K, V any](m *HOLDER, key K, value V) {
	if i := mapPosition[K, V](m, key); i >= 0 {
		m.entriesOfMap[i].value = value
	} else {
		m.entriesOfMap = append(m.entriesOfMap, ENTRY{key, value})
	}
}

func mapDelete[K, V any](m *HOLDER, key K) {
	if i := mapPosition[K, V](m, key); i >= 0 {
		m.entriesOfMap = append(m.entriesOfMap[:i], m.entriesOfMap[i+1:]...)
	}
}
