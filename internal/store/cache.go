package store

import "container/list"

// A cache drops the values that were used longest ago, once it has too many bytes.
type cache[K comparable, V any] struct {
	mostBytes int
	// leastCount values are kept whatever their size.
	leastCount int

	entries map[K]*list.Element
	byUse   list.List // of cached values, the latest first
	bytes   int
}

type cached[K comparable, V any] struct {
	key   K
	value V
	bytes int
}

func (c *cache[K, V]) get(key K) (value V, isKnown bool) {
	element := c.entries[key]
	if element == nil {
		return value, false
	}
	c.byUse.MoveToFront(element)
	return element.Value.(cached[K, V]).value, true
}

// put takes a key that the cache does not have.
func (c *cache[K, V]) put(key K, value V, bytes int) {
	if c.entries == nil {
		c.entries = map[K]*list.Element{}
	}
	c.entries[key] = c.byUse.PushFront(cached[K, V]{key, value, bytes})
	c.bytes += bytes
	for c.bytes > c.mostBytes && c.byUse.Len() > c.leastCount {
		c.remove(c.byUse.Back().Value.(cached[K, V]).key)
	}
}

func (c *cache[K, V]) remove(key K) {
	if element := c.entries[key]; element != nil {
		c.bytes -= c.byUse.Remove(element).(cached[K, V]).bytes
		delete(c.entries, key)
	}
}
