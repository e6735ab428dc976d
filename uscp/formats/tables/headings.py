"""The usual headings of a table's columns, as patterns, by what each says of its column."""

import re

SET_WORD = re.compile(r"(?i)(?:sub)?sets?(?:[ _-]?(?:id|name|label))?(?:\s*[\\/].*)?")
"""It names the sets."""
ELEMENT_WORD = re.compile(r"(?i)elements?(?:[ _-]?(?:id|name|label))?(?:\s*[\\/].*)?")
"""It names the elements."""
SITE_WORD = re.compile(r"(?i)(?:set|depot|site|facility|station|warehouse|from)(?:[\W_].*)?")
"""Beside distances, it names the sites, which become the sets."""
END_WORD = re.compile(
    r"(?i)(?:source|target|src|dst|from|to|head|tail|start|end)"
    r"(?:[ _]?(?:node|vertex))?(?:[ _]?id)?"
    r"|(?:node|vertex|id)[ _]?[12ab]"
)
"""It holds one end of each edge of a graph."""
LABELS_WORD = re.compile(
    r"(?i)(?:set|element|depot|site|facility|station|from|name|label|id|node|city)s?(?:\W.*)?|"
)
"""It holds a label for each row, even if those are numbers. This heading may be blank."""
PAIR_WORD = re.compile(
    r"(?i)(?:(?:sub)?set|element|item|test|line|name|id|source|target|from|to|requirement|origin"
    r"|destination)s?|.*[ _.-](?:id|name)|\w+(?-i:I[Dd]|Name)"
)
"""It names the sets or the elements of a list of pairs."""
DISTANCE_WORD = re.compile(
    r"(?i).*(?:dist|entfernung"
    r"|(?<![a-z])(?:km|m|mi|miles?|met(?:er|re)s?|min(?:ute)?s?|time|d)(?![a-z])).*"
)
"""It holds distances or travel times."""
ATTRIBUTE_WORD = re.compile(
    r"(?i)(?:demand|pop(?:ulation)?|inhabitants|households|capacity|weight|cost|price|priority|id"
    r"|index|zip(?:code)?|postcode|lat(?:itude)?|lon(?:g|gitude)?|lng|easting|northing"
    r"|origin|destination|distance|duration|minute|km"
    r"|einwohner|bedarf)s?(?:[ _]?\(.*\)|[ _](?:19|20)\d\d)?"
)
"""It says something about each row, and is no set or element of a matrix."""
TOTAL = re.compile(
    r"(?i)(?:grand |sub)?(?:total[es]?|sum(?:me|a|ma)?|somme|somma|gesamt\w*|totaal|razem|итого)\W*"
)
"""It holds totals. This is also the label of a row of totals, in several languages."""
REMARKS = re.compile(
    r"(?i)(?:remark|remarque|note|comment(?:aire|ario)?|description|observacion|uwagi|opmerking"
    r"|bemerkung|anmerkung|kommentar|notiz|beschreibung|nota)(?:s|e|es|en)?"
)
"""It holds remarks in free text."""
