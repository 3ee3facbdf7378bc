package gateway

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
)

// object is a JSON object whose members pass through untouched unless they are
// set. A struct would drop the settings that Databricks adds after this release.
type object map[string]json.RawMessage

type member interface {
	bool | int64 | string | object | []object
}

// editor changes objects, and remembers the first member it could not read.
type editor struct{ err error }

func get[T member](e *editor, o object, name string) (value T) {
	if raw, present := o[name]; present && json.Unmarshal(raw, &value) != nil && e.err == nil {
		e.err = fmt.Errorf("the setting %s has a form that this dbxauth does not know: upgrade it, or make the change in the workspace", name)
	}
	return value
}

func set[T member](o object, name string, value T) {
	o[name], _ = json.Marshal(value) // These types always encode.
}

// within edits the object at a path, making it if need be.
func (e *editor) within(o object, path []string, edit func(object)) {
	if len(path) == 0 {
		edit(o)
		return
	}
	child := get[object](e, o, path[0])
	if child == nil {
		child = object{}
	}
	e.within(child, path[1:], edit)
	set(o, path[0], child)
}

// read returns the members of settings, which may be absent or null.
func (e *editor) read(settings json.RawMessage) object {
	members := object{}
	if len(settings) > 0 {
		maps.Copy(members, get[object](e, object{"config": settings}, "config"))
	}
	return members
}

func (o object) encode() json.RawMessage {
	encoded, _ := json.Marshal(o) // Its members are valid JSON.
	return encoded
}

// sameJSON ignores the order of members.
func sameJSON(a, b json.RawMessage) bool {
	decode := func(raw json.RawMessage) (value any) {
		decoder := json.NewDecoder(bytes.NewReader(raw))
		decoder.UseNumber()
		_ = decoder.Decode(&value) // Absent is the same as null.
		return value
	}
	return reflect.DeepEqual(decode(a), decode(b))
}
