// Package geobeam runs geodb on Apache Beam. [SummaryFn] combines portable
// summaries, and [Shard] turns many tiles into a few databases, split by space,
// which package github.com/geodb-go/geodb/shards searches as one.
//
// The caller chooses the runner, and imports the Beam file systems that its paths
// need. Beam's default runner, Prism, listens on every network interface with no
// authentication: run it only in a network namespace that holds nothing but loopback.
package geobeam
