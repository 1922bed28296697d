package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"os"
	"strings"
)

// The checksum is the SHA-256 of the whole file with zeros in the checksum's place,
// which is in the Parquet footer.
const (
	checksumKey    = "mcrun.checksum"
	checksumPrefix = "mcrun-sha256:"
	checksumLength = 2 * sha256.Size
	// checksumReach is more than what follows the checksum in a file.
	checksumReach = 4096
)

var blankChecksum = strings.Repeat("0", checksumLength)

// checksumIn returns the checksum's place in the end of a file, or nil.
func checksumIn(end []byte) []byte {
	at := bytes.LastIndex(end, []byte(checksumPrefix))
	if at < 0 || at+len(checksumPrefix)+checksumLength > len(end) {
		return nil
	}
	return end[at+len(checksumPrefix):][:checksumLength]
}

// A sealer holds back what is written until it is flushed, so that it can put the
// checksum into the end of a file of any size.
type sealer struct {
	bytes.Buffer
	out  io.Writer
	hash hash.Hash
}

func newSealer(out io.Writer) *sealer { return &sealer{out: out, hash: sha256.New()} }

func (s *sealer) flush() error {
	_, err := s.WriteTo(io.MultiWriter(s.hash, s.out))
	return err
}

func (s *sealer) finish() error {
	s.hash.Write(s.Bytes())
	copy(checksumIn(s.Bytes()), hex.EncodeToString(s.hash.Sum(nil)))
	_, err := s.WriteTo(s.out)
	return err
}

func verify(f *os.File) error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	hash, end := sha256.New(), make([]byte, min(info.Size(), checksumReach))
	if _, err := io.CopyN(hash, f, info.Size()-int64(len(end))); err != nil {
		return err
	}
	if _, err := io.ReadFull(f, end); err != nil {
		return err
	}
	slot := checksumIn(end)
	if slot == nil {
		return damage("it is truncated, or was not written by mcrun")
	}
	stored := string(slot)
	copy(slot, blankChecksum)
	hash.Write(end)
	if hex.EncodeToString(hash.Sum(nil)) != stored {
		return damage("it was altered after it was written")
	}
	return nil
}
