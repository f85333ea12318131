package js

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/dop251/goja/file"
	"github.com/dop251/goja/parser"
	"github.com/evanw/esbuild/pkg/api"
	"github.com/go-sourcemap/sourcemap"

	"github.com/cgrun/cgrun/internal/text"
	"github.com/cgrun/cgrun/script/internal/host"
)

// A bundle is a module and its imports as one plain script.
type bundle struct {
	code      string
	functions []string
	origins   *sourcemap.Consumer

	mu      sync.Mutex    // esbuild loads files side by side
	sources []text.Source // the module first; esbuild knows each by its number
}

const typeScript = api.LoaderTS

func loaderFor(name string) api.Loader {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".ts", ".mts":
		return typeScript
	case ".json":
		return api.LoaderJSON
	}
	return api.LoaderJS
}

// conventional are the names that mean something to the host, the objective and its
// gradient first.
var conventional = []string{"f", "objective", "gradient", "grad", "n", "nstep", "x0", "fmin", "params", "beta", "direction"}

var ownsObjective = regexp.MustCompile(`\bexport\s+default\b|\bmodule\.exports\s*=|\bfunction\s+objective\b|\bobjective\s*=`)

func imports(source, name string) bool {
	return regexp.MustCompile(`\bimport\b[^'";]*\b` + name + `\b[^'";]*\bfrom\b`).MatchString(source)
}

func makeBundle(source text.Source, env *host.Env) (*bundle, error) {
	b := &bundle{sources: []text.Source{source}, functions: declaredFunctions(source)}
	// A module's declarations are its own, and esbuild may rename them. So it hands
	// over those that the host may want.
	var handOver strings.Builder
	ownObjective := ownsObjective.MatchString(source.Text)
	for _, name := range slices.Concat(conventional, b.functions) {
		if ownObjective && slices.Contains(conventional[:4], name) && imports(source.Text, name) {
			continue // it is a helper, and not this module's objective or gradient
		}
		fmt.Fprintf(&handOver, "\n;if (typeof %[1]s !== 'undefined') %[2]sdeclared.%[1]s = %[1]s;", name, hookPrefix)
	}
	result := api.Build(api.BuildOptions{
		EntryPoints: []string{"main"}, Outfile: "bundle.js", Bundle: true, Format: api.FormatCommonJS, Target: api.ES2022,
		Platform: api.PlatformNeutral, TreeShaking: api.TreeShakingFalse, TsconfigRaw: "{}", LogLevel: api.LogLevelSilent,
		Sourcemap: api.SourceMapExternal, SourcesContent: api.SourcesContentExclude,
		Plugins: []api.Plugin{{Name: "files", Setup: func(build api.PluginBuild) {
			build.OnResolve(api.OnResolveOptions{Filter: ".*"}, func(args api.OnResolveArgs) (api.OnResolveResult, error) {
				number, err := b.resolve(args, env)
				return api.OnResolveResult{Path: strconv.Itoa(number), Namespace: "source"}, err
			})
			build.OnLoad(api.OnLoadOptions{Filter: ".*"}, func(args api.OnLoadArgs) (api.OnLoadResult, error) {
				loaded := b.numbered(args.Path)
				if args.Path == "0" {
					loaded.Text += handOver.String()
				}
				return api.OnLoadResult{Contents: &loaded.Text, Loader: loaderFor(loaded.Name)}, nil
			})
		}}},
	})
	if len(result.Errors) > 0 {
		return nil, b.explain(result.Errors[0])
	}
	var err error
	for _, output := range result.OutputFiles {
		if strings.HasSuffix(output.Path, ".map") {
			b.origins, err = sourcemap.Parse("", output.Contents)
		} else {
			b.code = string(output.Contents)
		}
	}
	return b, err
}

// declaredFunctions lists a module's top-level functions, by way of a plain script
// that has the same ones.
func declaredFunctions(source text.Source) []string {
	plain := api.Transform(source.Text, api.TransformOptions{
		Loader: loaderFor(source.Name), Format: api.FormatCommonJS, Target: api.ES2022, TreeShaking: api.TreeShakingFalse,
	})
	tree, err := parser.ParseFile(nil, "", plain.Code, 0, parser.WithDisableSourceMaps)
	if err != nil {
		return nil // the bundler reports it, with its place
	}
	return slices.DeleteFunc(topLevelFunctions(tree), func(name string) bool { return strings.HasPrefix(name, "__") })
}

// numbered returns the source that esbuild knows by a name such as "source:2".
func (b *bundle) numbered(name string) text.Source {
	b.mu.Lock()
	defer b.mu.Unlock()
	number, _ := strconv.Atoi(name[strings.LastIndexByte(name, ':')+1:])
	return b.sources[min(max(number, 0), len(b.sources)-1)]
}

func (b *bundle) resolve(args api.OnResolveArgs, env *host.Env) (int, error) {
	if args.Kind == api.ResolveEntryPoint {
		return 0, nil
	}
	if !strings.HasPrefix(args.Path, "./") && !strings.HasPrefix(args.Path, "../") {
		return 0, fmt.Errorf("cannot import %q: a script can import only files of its own, by a path that begins with ./ or ../", args.Path)
	}
	path := filepath.Join(filepath.Dir(b.numbered(args.Importer).Name), args.Path)
	if args.Importer == "0" {
		path = env.Path(args.Path)
	}
	for _, name := range []string{path, path + ".js", path + ".ts", path + ".mjs", strings.TrimSuffix(path, ".js") + ".ts"} {
		if !text.IsScript(name) && loaderFor(name) != api.LoaderJSON {
			continue
		}
		content, err := env.Read.Read(name, text.MaxSource)
		if !errors.Is(err, fs.ErrNotExist) {
			return b.add(text.Source{Name: name, Text: content}), err
		}
	}
	return 0, fmt.Errorf("cannot import %q: there is no such script or JSON file", args.Path)
}

func (b *bundle) add(source text.Source) int {
	b.mu.Lock()
	defer b.mu.Unlock()
	at := slices.IndexFunc(b.sources, func(s text.Source) bool { return filepath.Clean(s.Name) == source.Name })
	if at < 0 {
		at, b.sources = len(b.sources), append(b.sources, source)
	}
	return at
}

func (b *bundle) explain(fault api.Message) error {
	at := fault.Location
	if at == nil {
		return fmt.Errorf("%s: %s", b.sources[0].Name, fault.Text)
	}
	message := fault.Text
	for number := range b.sources {
		message = strings.ReplaceAll(message, fmt.Sprintf(`"source:%d"`, number), b.sources[number].Name)
	}
	source := b.numbered(at.File)
	if lines := strings.Count(source.Text, "\n") + 1; at.Line > lines {
		return text.Place{Source: source, Line: lines}.Errorf("the script ends too soon")
	}
	column := 1 + utf8.RuneCountInString(at.LineText[:min(at.Column, len(at.LineText))])
	return text.Place{Source: source, Line: at.Line, Column: column}.Errorf("%s", message)
}

func (b *bundle) place(at file.Position) text.Place {
	name, _, line, column, ok := b.origins.Source(at.Line, at.Column-1)
	if !ok {
		return text.Place{Source: b.numbered("0"), Line: 1}
	}
	return text.Place{Source: b.numbered(name), Line: line, Column: column + 1}
}
