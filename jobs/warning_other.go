//go:build !unix

package jobs

import "io"

func awaitWarning(io.Writer) <-chan struct{} { return nil }
