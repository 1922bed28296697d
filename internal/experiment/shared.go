package experiment

import "sync"

// A shared value is made once in a process, by whichever unit needs it first.
type shared[T any] struct {
	mutex sync.Mutex
	value *T
}

// get tries again after an error, such as an interruption.
func (s *shared[T]) get(compute func() (*T, error)) (*T, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.value != nil {
		return s.value, nil
	}
	value, err := compute()
	if err == nil {
		s.value = value
	}
	return value, err
}
