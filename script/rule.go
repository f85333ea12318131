package script

import (
	"context"
	"path/filepath"
	"strings"

	"github.com/cgrun/cgrun/engine"
	"github.com/cgrun/cgrun/internal/text"
	"github.com/cgrun/cgrun/script/internal/formula"
	"github.com/cgrun/cgrun/script/internal/js"
)

// LoadRule loads a direction rule from a file, for [engine.Settings].Rule. The
// options that concern the start and the gradient do not apply.
func LoadRule(ctx context.Context, path string, options Options) (engine.Rule, error) {
	source, err := options.reader().Read(path, text.MaxSource)
	if err != nil {
		return nil, err
	}
	return ParseRule(ctx, path, source, options)
}

// ParseRule loads a direction rule from text. The name serves as in [Parse], and
// without its folder and extension it names the method in results.
func ParseRule(ctx context.Context, name, source string, options Options) (rule engine.Rule, err error) {
	method := strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
	if text.IsScript(name) {
		var compiled *js.Script
		if compiled, err = js.Compile(text.Source{Name: name, Text: source}, options.env(name)); err == nil {
			rule, err = compiled.Rule(ctx, method)
		}
	} else {
		rule, err = formula.ParseRule(ctx, method, text.Source{Name: name, Text: source}, options.env(name))
	}
	if err != nil {
		return nil, err
	}
	return rule, nil
}
