// Package examples holds cgrun's built-in problems. Its folder also has scripts,
// formulas, rules and programs to start from.
package examples

import (
	"embed"
	"io/fs"
)

//go:embed problems/*.expr
var problems embed.FS

// Problems returns the built-in problems, a formula file NAME.expr for each.
func Problems() fs.FS {
	folder, _ := fs.Sub(problems, "problems") // which fails only for a malformed name
	return folder
}
