package script

import (
	"crypto/sha256"
	"strconv"
)

// StreamSeed derives a random stream from what it is for, never from a
// position in a list, so that the rest of the study cannot change it.
func StreamSeed(seed int64, purpose, name string, size, number int) [32]byte {
	key := strconv.AppendInt(append(make([]byte, 0, 128), "mcrun "...), seed, 10)
	key = strconv.AppendQuote(append(key, ' '), purpose)
	key = strconv.AppendQuote(append(key, ' '), name)
	key = strconv.AppendInt(append(key, ' '), int64(size), 10)
	return sha256.Sum256(strconv.AppendInt(append(key, ' '), int64(number), 10))
}

// LoadSeed is for whatever a study's scripts draw while they load.
func LoadSeed(seed int64) [32]byte { return StreamSeed(seed, "load", "", 0, 0) }
