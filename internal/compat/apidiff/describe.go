package main

import (
	"cmp"
	"errors"
	"fmt"
	"go/constant"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// heading comes before the import path of each package.
const heading = "-- "

// describe writes the interface as Go declarations, so that a change to it can be reviewed. It leaves
// out unexported fields and methods and what takes a private.Key, and refuses other internal types.
func describe(packages []*types.Package) (string, error) {
	text := "The public interface, as \"make record\" has written it. See docs/compatibility.md.\n"
	var errs []error
	slices.SortFunc(packages, func(a, b *types.Package) int { return cmp.Compare(a.Path(), b.Path()) })
	for _, pkg := range packages {
		d := &description{pkg: pkg, imports: map[string]bool{}, adopted: map[string]string{}, declared: map[string]string{}}
		text += "\n" + heading + pkg.Path() + "\n" + d.source()
		errs = append(errs, d.errs...)
	}
	return text, errors.Join(errs...)
}

// A description is that of one package.
type description struct {
	pkg      *types.Package
	imports  map[string]bool
	adopted  map[string]string // the aliases of internal types, which stand for those
	declared map[string]string // by name
	errs     []error
}

func (d *description) source() string {
	scope := d.pkg.Scope()
	for _, name := range scope.Names() {
		if named := adoptee(scope.Lookup(name)); named != nil {
			d.adopted[named.Obj().Pkg().Path()+"."+named.Obj().Name()] = name
		}
	}
	for _, name := range scope.Names() {
		if object := scope.Lookup(name); object.Exported() {
			d.declare(object)
		}
	}
	text := "package " + d.pkg.Name() + "\n\n"
	for _, path := range slices.Sorted(maps.Keys(d.imports)) {
		text += fmt.Sprintf("import %q\n", path)
	}
	for _, name := range slices.Sorted(maps.Keys(d.declared)) {
		text += d.declared[name]
	}
	return text
}

// adoptee returns the internal type of which object is an exported alias, or nil.
func adoptee(object types.Object) *types.Named {
	if name, ok := object.(*types.TypeName); ok && name.Exported() {
		if named, ok := types.Unalias(name.Type()).(*types.Named); ok && named.Obj().Pkg() != nil && internal(named.Obj().Pkg().Path()) {
			return named
		}
	}
	return nil
}

func (d *description) declare(object types.Object) {
	name := object.Name()
	if _, begun := d.declared[name]; begun {
		return
	}
	d.declared[name] = ""
	var text string
	switch object := object.(type) {
	case *types.Const:
		value := object.Val().ExactString()
		if object.Val().Kind() == constant.Float {
			value = "1.0 * " + value
		}
		if basic, ok := object.Type().(*types.Basic); !ok || basic.Info()&types.IsUntyped == 0 {
			name += " " + d.spell(object.Type())
		}
		text = "const " + name + " = " + value + "\n"
	case *types.Var:
		text = "var " + name + " " + d.spell(object.Type()) + "\n"
	case *types.Func:
		text = d.function("func ", object)
	case *types.TypeName:
		text = d.typeName(object)
	}
	d.declared[object.Name()] = text
}

// function returns a line that starts with prefix, or nothing if f is not for users.
func (d *description) function(prefix string, f *types.Func) string {
	for v := range f.Signature().Params().Variables() {
		if v.Type().String() == module+"/internal/private.Key" {
			return ""
		}
	}
	return prefix + f.Name() + strings.TrimPrefix(d.spell(f.Signature()), "func") + "\n"
}

func (d *description) typeName(object *types.TypeName) string {
	var declared, used []string
	if generic, ok := object.Type().(interface{ TypeParams() *types.TypeParamList }); ok {
		for p := range generic.TypeParams().TypeParams() {
			declared, used = append(declared, p.Obj().Name()+" "+d.spell(p.Constraint())), append(used, p.Obj().Name())
		}
	}
	with := func(list []string) string {
		if len(list) == 0 {
			return object.Name()
		}
		return object.Name() + "[" + strings.Join(list, ", ") + "]"
	}
	if alias, ok := object.Type().(*types.Alias); ok && adoptee(object) == nil {
		return "type " + with(declared) + " = " + d.spell(alias.Rhs()) + "\n"
	}
	t := types.Unalias(object.Type())
	text := "type " + with(declared) + " " + d.underlying(t) + "\n"
	if types.IsInterface(t) {
		return text
	}
	ofValues := types.NewMethodSet(t)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if f := method.Obj().(*types.Func); f.Exported() {
			receiver := with(used)
			if ofValues.Lookup(nil, f.Name()) == nil {
				receiver = "*" + receiver
			}
			text += d.function("func ("+receiver+") ", f)
		}
	}
	return text
}

func (d *description) underlying(t types.Type) string {
	var lines string
	switch u := t.Underlying().(type) {
	case *types.Struct:
		lines, hidden := d.fields(u)
		switch {
		case hidden && types.Comparable(t):
			lines += "\t_ struct{}\n"
		case hidden:
			lines += "\t_ [0]func()\n"
		}
		return "struct {\n" + lines + "}"
	case *types.Interface:
		if !u.IsMethodSet() || u.Empty() {
			break
		}
		sealed := ""
		for f := range u.Methods() {
			if f.Exported() {
				lines += d.function("\t", f)
			} else {
				sealed = "\tsealed()\n"
			}
		}
		return "interface {\n" + lines + sealed + "}"
	case *types.Array:
		if t.String() == module+"/internal/strip.Row" { // generated code asks for its length
			return "[1]" + d.spell(u.Elem())
		}
	}
	return d.spell(t.Underlying())
}

// fields lists the exported ones, and those that are promoted through an unexported field.
func (d *description) fields(s *types.Struct) (lines string, hidden bool) {
	for f := range s.Fields() {
		hidden = hidden || !f.Exported()
		t := f.Type()
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			t = pointer.Elem()
		}
		switch inner, _ := t.Underlying().(*types.Struct); {
		case f.Exported() && f.Embedded():
			lines += "\t" + d.spell(f.Type()) + "\n"
		case f.Exported():
			lines += "\t" + f.Name() + " " + d.spell(f.Type()) + "\n"
		case f.Embedded() && inner != nil:
			promoted, _ := d.fields(inner)
			lines += promoted
		}
	}
	return lines, hidden
}

var qualified = regexp.MustCompile(`«([^ ]*) (\w+)»\.(\w+)`)

// spell writes a type, and notes what that needs.
func (d *description) spell(t types.Type) string {
	text := types.TypeString(t, func(p *types.Package) string { return "«" + p.Path() + " " + p.Name() + "»" })
	return qualified.ReplaceAllStringFunc(text, func(match string) string {
		parts := qualified.FindStringSubmatch(match)
		path, pkg, name := parts[1], parts[2], parts[3]
		switch {
		case path == d.pkg.Path():
			d.declare(d.pkg.Scope().Lookup(name))
			return name
		case d.adopted[path+"."+name] != "":
			return d.adopted[path+"."+name]
		case internal(path):
			d.errs = append(d.errs, fmt.Errorf("the interface of %s mentions %s.%s, which is internal", d.pkg.Path(), path, name))
		}
		d.imports[path] = true
		return pkg + "." + name
	})
}
