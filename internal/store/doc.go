// Package store keeps rows of results in Parquet files, without locks. It knows cells only by their IDs.
//
// A file belongs to its writer, which is a local run or a task, and may have rows of any number of cells. A [Segment]
// is one unbroken range of one cell's units in a file, and the file's header lists its segments. Several segments may
// hold the same unit. A [Piece] is the part of a segment that counts.
//
// A file is never changed. It is removed only once another that has all of its units is in place, or when those are
// meant to go. Its name follows from its writer, its units and the files that it replaces, so two processes that join
// the same files write the same one.
//
// table.go and rows.go have rows in memory, and parquet.go their encoding. header.go and checksum.go describe a file.
// index.go says what a folder holds, and read.go reads it. write.go makes one file of pieces. It serves writer.go,
// which saves as the work goes on, join.go, which tidies up at the end, and revise.go, which takes units out.
package store
