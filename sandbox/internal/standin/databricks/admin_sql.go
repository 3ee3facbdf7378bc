package databricks

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	// A token is a quoted name, a string, a word or any other one character.
	sqlToken = regexp.MustCompile("`(?:[^`]|``)+`|'[^'\\\\]*'|\\w+|\\S")
	sqlWord  = regexp.MustCompile(`^[A-Za-z_]\w*$`)
)

// scalarTypes maps each spelling to the one that DESCRIBE prints.
var scalarTypes = map[string]string{
	"STRING": "string", "INT": "int", "LONG": "bigint", "BIGINT": "bigint", "DOUBLE": "double",
	"BOOLEAN": "boolean", "TIMESTAMP": "timestamp", "DATE": "date", "VARIANT": "variant",
}

// sqlParser reads the few statements that set telemetry tables up. After the
// first error it has no tokens left, so every loop ends.
type sqlParser struct {
	tokens []string
	err    error
}

func parseSQL(script string) ([]sqlCommand, error) {
	p := &sqlParser{tokens: sqlToken.FindAllString(script, -1)}
	var commands []sqlCommand
	for len(p.tokens) > 0 {
		commands = append(commands, p.command())
		if len(p.tokens) > 0 {
			p.expect(";")
		}
	}
	return commands, p.err
}

func (p *sqlParser) command() sqlCommand {
	switch {
	case p.accept("CREATE", "TABLE"):
		return p.createTable()
	case p.accept("GRANT"):
		return p.grant()
	case p.accept("DESCRIBE", "TABLE"):
		return describeTable{p.name(3)}
	}
	p.expect("SHOW", "TBLPROPERTIES")
	return showProperties{p.name(3)}
}

func (p *sqlParser) createTable() createTable {
	c := createTable{ifNotExists: p.accept("IF", "NOT", "EXISTS"), name: p.name(3), properties: map[string]string{}}
	p.list("(", ")", func() { c.columns = append(c.columns, sqlColumn{p.identifier(), p.dataType()}) })
	if p.accept("USING") {
		p.expect("DELTA")
	}
	if p.accept("CLUSTER", "BY") {
		p.list("(", ")", func() { c.clusterBy = append(c.clusterBy, p.identifier()) })
	}
	if p.accept("TBLPROPERTIES") {
		p.list("(", ")", func() {
			key := p.text()
			p.expect("=")
			c.properties[key] = p.text()
		})
	}
	return c
}

func (p *sqlParser) dataType() string {
	var parts []string
	kind := strings.ToUpper(p.next())
	switch kind {
	case "STRUCT":
		p.list("<", ">", func() {
			name := p.identifier()
			p.accept(":")
			parts = append(parts, name+":"+p.dataType())
		})
	case "ARRAY", "MAP":
		p.list("<", ">", func() { parts = append(parts, p.dataType()) })
		if len(parts) != map[string]int{"ARRAY": 1, "MAP": 2}[kind] {
			p.fail(kind)
		}
	default:
		if scalarTypes[kind] == "" {
			p.fail(kind)
		}
		if kind == "STRING" && p.accept("COLLATE") {
			return "string collate " + strings.ToUpper(p.identifier())
		}
		return scalarTypes[kind]
	}
	return strings.ToLower(kind) + "<" + strings.Join(parts, ",") + ">"
}

func (p *sqlParser) grant() grantPrivileges {
	var g grantPrivileges
	for more := true; more; more = p.accept(",") {
		privilege := strings.ToUpper(p.next())
		if privilege == "USE" || privilege == "ALL" {
			privilege += " " + strings.ToUpper(p.next())
		}
		g.privileges = append(g.privileges, privilege)
	}
	p.expect("ON")
	g.kind = strings.ToUpper(p.next())
	depth := 1 + slices.Index([]string{"CATALOG", "SCHEMA", "TABLE"}, g.kind)
	if depth == 0 {
		p.fail(g.kind)
	}
	g.object = p.name(depth)
	p.expect("TO")
	g.principal = p.identifier()
	return g
}

func (p *sqlParser) list(opening, closing string, item func()) {
	p.expect(opening)
	for more := true; more; more = p.accept(",") {
		item()
	}
	p.expect(closing)
}

func (p *sqlParser) name(parts int) sqlName {
	var name sqlName
	for i := range parts {
		if i > 0 {
			p.expect(".")
		}
		if name = append(name, p.identifier()); strings.Contains(name[i], ".") {
			p.fail(name[i])
		}
	}
	return name
}

func (p *sqlParser) identifier() string {
	token := p.next()
	if len(token) > 2 && token[0] == '`' {
		return strings.ReplaceAll(token[1:len(token)-1], "``", "`")
	}
	if !sqlWord.MatchString(token) {
		p.fail(token)
	}
	return token
}

func (p *sqlParser) text() string {
	token := p.next()
	if len(token) < 2 || token[0] != '\'' {
		p.fail(token)
	}
	return strings.Trim(token, "'")
}

func (p *sqlParser) next() string {
	if len(p.tokens) == 0 {
		p.fail("end of input")
		return ""
	}
	token := p.tokens[0]
	p.tokens = p.tokens[1:]
	return token
}

func (p *sqlParser) accept(words ...string) bool {
	if len(p.tokens) < len(words) || !slices.EqualFunc(p.tokens[:len(words)], words, strings.EqualFold) {
		return false
	}
	p.tokens = p.tokens[len(words):]
	return true
}

func (p *sqlParser) expect(words ...string) {
	if !p.accept(words...) {
		p.fail(p.next())
	}
}

func (p *sqlParser) fail(near string) {
	if p.err == nil {
		p.err = fmt.Errorf("[PARSE_SYNTAX_ERROR] Syntax error at or near '%s'", near)
	}
	p.tokens = nil
}
