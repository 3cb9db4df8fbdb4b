/* Reads the ISCAS .bench format. A line is INPUT(net), OUTPUT(net) or net = GATE(net, ...), and a
 * net may be used before the line that drives it. */
#include "netlist.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { QUOTED_MAX = 80 };
#define NO_NET UINT32_MAX

/* A word of the text. */
struct name {
    const char *start;
    uint32_t length;
    uint32_t line;
};

struct parser {
    struct netlist *netlist;
    struct text *text;
    twk_builder *builder;
    const char *line, *cursor;
    /* The names behind the netlist's three arrays. */
    struct name *elements, *operands, *outputs;
    uint32_t *table; /* from a name to its element, by open addressing */
    size_t table_size;
};

static int quoted_length(struct name name)
{
    return name.length < QUOTED_MAX ? (int)name.length : QUOTED_MAX;
}

static twk_status refuse_name(const struct parser *parser, struct name name, const char *problem)
{
    return twk_refuse(parser->builder, "%s, line %u: '%.*s' %s", parser->text->name, name.line,
                      quoted_length(name), name.start, problem);
}

static twk_status refuse_line(const struct parser *parser)
{
    const struct name line = {parser->line, (uint32_t)strlen(parser->line),
                              (uint32_t)parser->text->line};
    return refuse_name(parser, line,
                       "is no line of a .bench netlist: write INPUT(net), OUTPUT(net), "
                       "net = GATE(net, ...) or # comment");
}

static twk_status refuse_size(const struct parser *parser)
{
    return twk_refuse(parser->builder, "no memory is left for %s", parser->text->name);
}

/* ---- Names ---- */

static bool same_but_for_case(struct name a, struct name b)
{
    return a.length == b.length && strncasecmp(a.start, b.start, a.length) == 0;
}

static bool is_keyword(struct name name, const char *keyword)
{
    return same_but_for_case(name, (struct name){keyword, (uint32_t)strlen(keyword), 0});
}

static size_t first_slot(const struct parser *parser, struct name name)
{
    uint64_t hash = 0;
    for (uint32_t i = 0; i < name.length; i++)
        hash = (hash ^ (uint64_t)tolower((unsigned char)name.start[i])) * 0x9e3779b97f4a7c15U;
    return (size_t)(hash >> 32) % parser->table_size;
}

struct match {
    uint32_t *slot; /* holds the net of exactly this name, or else is free */
    uint32_t in_other_case, other_cases;
};

static struct match look_up(const struct parser *parser, struct name name)
{
    struct match match = {0};
    for (size_t i = first_slot(parser, name);; i = (i + 1) % parser->table_size) {
        match.slot = &parser->table[i];
        if (*match.slot == NO_NET)
            return match;
        const struct name known = parser->elements[*match.slot];
        if (!same_but_for_case(known, name))
            continue;
        if (memcmp(known.start, name.start, name.length) == 0)
            return match;
        match.in_other_case = *match.slot;
        match.other_cases++;
    }
}

static twk_status define(struct parser *parser, struct name name, struct element element)
{
    uint32_t *slot = look_up(parser, name).slot;
    if (*slot != NO_NET)
        return twk_refuse(parser->builder,
                          "%s, line %u: '%.*s' is driven twice, first on line %u: rename one",
                          parser->text->name, name.line, quoted_length(name), name.start,
                          parser->elements[*slot].line);
    *slot = parser->netlist->element_count++;
    parser->elements[*slot] = name;
    parser->netlist->elements[*slot] = element;
    return TWK_OK;
}

/* Letter case only matters in a file that drives two nets which differ in nothing else. */
static twk_status resolve(const struct parser *parser, const struct name *names, uint32_t count,
                          uint32_t *nets)
{
    for (uint32_t i = 0; i < count; i++) {
        const struct match match = look_up(parser, names[i]);
        if (*match.slot != NO_NET)
            nets[i] = *match.slot;
        else if (match.other_cases == 1)
            nets[i] = match.in_other_case;
        else if (match.other_cases > 1)
            return refuse_name(parser, names[i], "could be several nets: match one's letter case");
        else
            return refuse_name(parser, names[i],
                               "is undriven: make it an INPUT, or give it a gate");
    }
    return TWK_OK;
}

/* ---- Lines ---- */

static bool take(struct parser *parser, char symbol)
{
    parser->cursor += strspn(parser->cursor, " ");
    if (*parser->cursor != symbol)
        return false;
    parser->cursor += symbol != '\0';
    return true;
}

static bool take_name(struct parser *parser, struct name *name)
{
    parser->cursor += strspn(parser->cursor, " ");
    *name = (struct name){parser->cursor, (uint32_t)strcspn(parser->cursor, " (),="),
                          (uint32_t)parser->text->line};
    parser->cursor += name->length;
    return name->length > 0;
}

static bool take_operands(struct parser *parser)
{
    do {
        struct name operand;
        if (!take_name(parser, &operand))
            return false;
        parser->operands[parser->netlist->operand_count++] = operand;
    } while (take(parser, ','));
    return take(parser, ')') && take(parser, '\0');
}

static bool find_function(struct name name, enum function *function)
{
    static const struct {
        const char *name;
        enum function function;
    } known[] = {{"AND", AND},   {"NAND", NAND}, {"OR", OR},   {"NOR", NOR},  {"XOR", XOR},
                 {"XNOR", XNOR}, {"NOT", NOT},   {"BUF", BUF}, {"BUFF", BUF}, {"DFF", DFF}};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (is_keyword(name, known[i].name)) {
            *function = known[i].function;
            return true;
        }
    }
    return false;
}

static twk_status parse_gate(struct parser *parser, struct name net)
{
    struct element gate = {.first_operand = parser->netlist->operand_count};
    struct name function;
    if (!take_name(parser, &function) || !take(parser, '(') || !take_operands(parser))
        return refuse_line(parser);
    if (!find_function(function, &gate.function))
        return refuse_name(parser, function,
                           "is no gate: use AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF, BUFF or DFF");
    gate.fan_in = parser->netlist->operand_count - gate.first_operand;
    const bool unary = gate.function == NOT || gate.function == BUF || gate.function == DFF;
    if (unary && gate.fan_in > 1)
        return refuse_name(parser, net, "has several operands, but NOT, BUF and DFF take one");
    return define(parser, net, gate);
}

static twk_status parse_line(struct parser *parser)
{
    struct netlist *netlist = parser->netlist;
    struct name first;
    struct name net;
    if (!take_name(parser, &first))
        return refuse_line(parser);
    if (take(parser, '='))
        return parse_gate(parser, first);
    if (!take(parser, '(') || !take_name(parser, &net) || !take(parser, ')') || !take(parser, '\0'))
        return refuse_line(parser);
    if (is_keyword(first, "INPUT"))
        return define(parser, net,
                      (struct element){.function = INPUT, .column = netlist->input_count++});
    if (!is_keyword(first, "OUTPUT"))
        return refuse_line(parser);
    parser->outputs[netlist->output_count++] = net;
    return TWK_OK;
}

/* ---- The whole file ---- */

/* Every statement has a '(' and every further operand a ',', which bounds all the arrays. */
static bool allocate(struct parser *parser)
{
    size_t statements = 1;
    size_t operands = 1;
    for (const char *byte = parser->text->bytes; *byte; byte++) {
        statements += *byte == '(';
        operands += *byte == '(' || *byte == ',';
    }
    struct netlist *netlist = parser->netlist;
    netlist->elements = calloc(statements, sizeof(struct element));
    netlist->operands = calloc(operands, sizeof(uint32_t));
    netlist->outputs = calloc(statements, sizeof(uint32_t));
    parser->elements = calloc(statements, sizeof(struct name));
    parser->operands = calloc(operands, sizeof(struct name));
    parser->outputs = calloc(statements, sizeof(struct name));
    parser->table_size = 2 * statements;
    parser->table = calloc(parser->table_size, sizeof(uint32_t));
    for (size_t i = 0; parser->table && i < parser->table_size; i++)
        parser->table[i] = NO_NET;
    return netlist->elements && netlist->operands && netlist->outputs && parser->elements &&
           parser->operands && parser->outputs && parser->table;
}

static twk_status wire(const struct parser *parser)
{
    uint32_t on_loop = 0;
    switch (netlist_wire(parser->netlist, &on_loop)) {
    case WIRED:
        return TWK_OK;
    case WIRING_HAS_LOOP:
        return refuse_name(parser, parser->elements[on_loop],
                           "is on a loop without a flip-flop: break the loop with a DFF");
    default:
        return refuse_size(parser);
    }
}

static twk_status parse(struct parser *parser)
{
    struct netlist *netlist = parser->netlist;
    while ((parser->line = text_next_line(parser->text))) {
        parser->cursor = parser->line;
        if (parse_line(parser) != TWK_OK)
            return TWK_INVALID;
    }
    if (resolve(parser, parser->operands, netlist->operand_count, netlist->operands) != TWK_OK ||
        resolve(parser, parser->outputs, netlist->output_count, netlist->outputs) != TWK_OK)
        return TWK_INVALID;
    if (netlist->output_count == 0)
        return twk_refuse(parser->builder, "%s is no netlist: it needs a line OUTPUT(net)",
                          parser->text->name);
    return wire(parser);
}

twk_status netlist_read(struct netlist *netlist, struct text *text, twk_builder *builder)
{
    struct parser parser = {.netlist = netlist, .text = text, .builder = builder};
    const twk_status status = allocate(&parser) ? parse(&parser) : refuse_size(&parser);
    free(parser.elements);
    free(parser.operands);
    free(parser.outputs);
    free(parser.table);
    return status;
}
