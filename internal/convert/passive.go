package convert

import (
	"reflect"
	"sync"
)

// A reference is a passive value that leads to other memory.
type reference struct {
	value reflect.Value
	at    *path
}

// A search follows passive values, to make sure that none leads to memory that
// is converted. Code would write to the twin and then read the plain numbers.
type search struct {
	active  *survey
	visited coverage
	pending []reference
}

// checkPassive panics if passive data leads into what s has found.
func (s *survey) checkPassive() {
	if len(s.passive) == 0 || len(s.blocks)+len(s.tables) == 0 {
		return
	}
	c := search{s, coverage{}, s.passive}
	s.passive = nil
	for len(c.pending) > 0 {
		last := len(c.pending) - 1
		r := c.pending[last]
		c.pending = c.pending[:last]
		c.visit(r.value, r.at)
	}
}

func (c *search) visit(v reflect.Value, at *path) {
	switch v.Kind() {
	case reflect.Struct:
		for _, f := range searchedFields(v.Type()) {
			c.visit(v.Field(f.index), at.then(f.step))
		}
	case reflect.Array:
		if searched(v.Type()) {
			c.visitElements(v, at)
		}
	case reflect.Interface:
		c.visit(v.Elem(), at)
	case reflect.Pointer:
		if !v.IsNil() && c.enter(v, 1, at) > 0 {
			c.pending = append(c.pending, reference{v.Elem(), at})
		}
	case reflect.Slice:
		if n := c.enter(v, v.Cap(), at); n > 0 {
			c.visitElements(v.Slice(0, n), at)
		}
	case reflect.Map:
		c.visitMap(v, at)
	}
}

func (c *search) visitElements(v reflect.Value, at *path) {
	at = at.then("[]")
	for i := range v.Len() {
		c.visit(v.Index(i), at)
	}
}

// enter checks the count elements that a pointer or slice covers, and returns
// how many of them are yet to be searched.
func (c *search) enter(v reflect.Value, count int, at *path) int {
	elem := v.Type().Elem()
	start, size := v.Pointer(), elem.Size()
	if count == 0 || size == 0 {
		return 0
	}
	if i := overlap(c.active.blocks, c.active.from, start, start+uintptr(count)*size); i >= 0 {
		panic(leak(at, c.active.blocks[i].at))
	}
	if !searched(elem) {
		return 0
	}
	return c.visited.claim(start, count, size, [2]reflect.Type{elem})
}

func (c *search) visitMap(m reflect.Value, at *path) {
	if t := c.active.tables[m.UnsafePointer()]; t != nil {
		panic(leak(at, t.at))
	}
	if !searched(m.Type().Key()) && !searched(m.Type().Elem()) {
		return
	}
	if c.visited.claim(m.Pointer(), 1, 1, [2]reflect.Type{m.Type()}) == 0 {
		return
	}
	keys, values := at.then("[key]"), at.then("[]")
	for key, value := range m.Seq2() {
		c.pending = append(c.pending, reference{key, keys}, reference{value, values})
	}
}

func leak(at, active *path) string {
	return at.problem("is passive, but shares memory with the active %s; "+
		"copy one of them, or limit a capacity that reaches into the other", active)
}

// searched reports whether a search looks into values of type t.
func searched(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface:
		return true
	case reflect.Array:
		return searched(t.Elem())
	case reflect.Struct:
		return len(searchedFields(t)) > 0
	}
	return false
}

type searchedField struct {
	index int
	step  string
}

// fieldsToSearch caches searchedFields.
var fieldsToSearch sync.Map

func searchedFields(t reflect.Type) []searchedField {
	if cached, ok := fieldsToSearch.Load(t); ok {
		return cached.([]searchedField)
	}
	var fields []searchedField
	if !concurrent(t) {
		for f := range t.Fields() {
			if searched(f.Type) {
				fields = append(fields, searchedField{f.Index[0], "." + f.Name})
			}
		}
	}
	fieldsToSearch.Store(t, fields)
	return fields
}

// concurrent reports whether other goroutines are likely to be writing to a
// struct, such as a logger or a context, so that reading it would be a race.
func concurrent(t reflect.Type) bool {
	if pkg := t.PkgPath(); pkg == "sync" || pkg == "sync/atomic" || t == tapeType.Elem() {
		return true
	}
	for f := range t.Fields() {
		held := f.Type
		if held.Kind() == reflect.Pointer {
			held = held.Elem()
		}
		if held == mutexType || held == rwMutexType {
			return true
		}
	}
	return false
}
