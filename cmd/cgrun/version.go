package main

import "runtime/debug"

// release is the version that the source has. A release build sets it.
var release = "0.1.0"

// version adds the commit, where the build recorded one.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return release + " (" + info.Main.Version + ")"
	}
	return release
}
