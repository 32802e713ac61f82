"""The words and symbols by which design offices head their columns, in English and Chinese.

A header means a parameter if it has one of its names, and no word that is not listed with it. So
"Breaking force" and "Angle to vertical" mean nothing here. The unit must fit as well.
All words are in lower case.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from sweep.inputs.slots import Slot

Words = frozenset[str]


def _words(*texts: str) -> Words:
    return frozenset(" ".join(texts).split())


@dataclass(frozen=True)
class Vocabulary:
    names: Words
    """The words and symbols of which a header must have one."""
    beside: Words
    """The other words that it may have."""
    contrary: Words = frozenset()
    """Words that make it another quantity, even from another row of the header."""


HANGERS = _words("hanger hangers suspender suspenders 吊索 吊杆")
_CABLES = _words("cable cables stay stays 拉索 斜拉索 索") | HANGERS
_ANYWHERE = _words("of the value 值") | _CABLES
STATES = _words(
    "min max minimum maximum mean design nominal initial final permanent service dead live load",
    "sls uls dl ll measured target 最大 最小 设计 初始 恒载 成桥 实测 目标",
)
_PER_LENGTH = _words(
    "unit per length metre meter m ft foot linear self total 单位 长度 每米 每延米 延米 线 自"
)
_PROJECTIONS = _words("horizontal vertical projected projection plan 水平 竖向 竖直 垂直 投影")

VOCABULARIES = {
    "length": Vocabulary(
        names=_words("length chord 长 长度 弦长 l lc l0"),
        beside=_words("free total 计算 自由 弦向"),
        contrary=_PROJECTIONS | _words("unstressed unstrained cutting cut lay 无应力 下料"),
    ),
    "tension": Vocabulary(
        names=_words("tension force 力 张力 拉力 轴力 t f n s t0"),
        beside=_words("axial tensile chord") | STATES,
        contrary=_PROJECTIONS
        | _words(
            "breaking break ultimate rupture failure yield proof guts mbl capacity resistance",
            "strength allowable permissible admissible limit range fatigue shear transverse",
            "lateral friction 破断 极限 容许 允许 承载 疲劳",
        ),
    ),
    "mass": Vocabulary(_words("mass weight density 质量 密度 重 重量 m w μ"), _PER_LENGTH),
    "weight": Vocabulary(_words("weight 重 重量 重力 w q g"), _PER_LENGTH),
    "diameter": Vocabulary(
        names=_words("diameter dia od 直径 外径 d ø ⌀ φ de"),
        beside=_words("outer outside external overall pipe sheath duct hdpe pe 护套 外 套管"),
        contrary=_words("inner inside internal 内"),
    ),
    "inclination": Vocabulary(
        names=_words("inclination angle slope theta 倾角 角度 夹角 仰角 θ α"),
        beside=_words("to from with at above horizontal chord deck 水平 水平面 与 倾斜"),
        contrary=_words("vertical plan skew transverse lateral deviation 竖向 竖直 垂直 横向"),
    ),
    "axial_stiffness": Vocabulary(
        _words("stiffness rigidity 刚度 ea"), _words("axial tensile 轴向 抗拉")
    ),
    "bending_stiffness": Vocabulary(
        _words("stiffness rigidity 刚度 ei"), _words("bending flexural 抗弯 弯曲")
    ),
    "modulus": Vocabulary(
        names=_words("modulus 模量 弹模 e es"),
        beside=_words("elastic elasticity young s youngs steel 弹性 杨氏"),
        contrary=_words("shear 剪切"),
    ),
    "area": Vocabulary(
        names=_words("area section 面积 截面积 a as"),
        beside=_words("steel metallic cross sectional nominal total 截面 横 钢 钢丝 公称"),
    ),
}
_LABELS = _words("no nr number id name ref reference mark label designation 号 编号 名称 名 序号")

_DAMPERS = _words("damper dampers 阻尼器 减振器")
_OTHER_PARTS = _DAMPERS | _words(
    "guide pipe tube sheath duct recess formwork strand strands wire wires socket",
    "bolt girder 导管 索导管 套管 护套 锚具 锚杯 钢绞线 单根",
)
"""Parts of a bridge that have a length, a mass or a force of their own."""
_INPUTS = _words(
    "geometry geometric geometrical dimensions dimension size properties property characteristics",
    "parameters parameter data input inputs values details material materials mechanical physical",
    "structural general basic information info and in for 几何 尺寸 参数 特性 材料 基本 信息 数据",
)
_OWNERS = _words("span pylon tower bridge project client contract 塔 桥")
"""Alone above "Length" or "Damping", such a word says that the value is not the stay's."""
_PLACES = _words(
    "north south east west left right upstream downstream side back main fan plane",
    "span pylon tower 塔 上游 下游 左 右 边跨 中跨 主跨",
)
"""With `_INPUTS`, the words that head a group of columns, and do not change what any one holds."""
_STAGES = _words(
    "loading loads forces lengths angles coordinates identification specification results result",
    "analysis model calculated actual as built state stage case condition 荷载 规格 阶段 工况 坐标",
)
"""The same for the usual columns alone. Above "Damping", they may mean a result or a demand."""
_OF_DAMPING = _words("inherent intrinsic ratio zeta ξ 阻尼比 阻尼 固有")
_TITLES = _words("schedule table list summary bridge viaduct crossing project 表 桥 工程 项目 附表")
_FIELDS = _words(
    "project client contract job drawing sheet page rev revision date title note notes source",
    "units prepared checked approved drawn doc status issued 日期",
)
"""The words with which the fields of a title block start."""

_TOTAL = (
    r"(?:(?:grand|sub)[ -]?)?totals?|sum|summe|gesamt|totale|totaal|suma|итого|всего|Σ|∑"
    r"|合\s*[计計]|[总總]\s*[计計]|小\s*[计計]|共计|总和"
)
TOTAL = re.compile(rf"(?:{_TOTAL})\s*[:：.]?", re.IGNORECASE)
"""A label that is only a word for a total."""
TOTAL_WITHIN = re.compile(rf"(?<![a-z])(?:{_TOTAL})(?![a-z])", re.IGNORECASE)
STATISTICS = {
    "mean": re.compile(r"(average|avg\.?|mean|平均值?|均值):?", re.IGNORECASE),
    "min": re.compile(r"(min\.?|minimum|最小值?):?", re.IGNORECASE),
    "max": re.compile(r"(max\.?|maximum|最大值?):?", re.IGNORECASE),
}
NOTE = re.compile(
    r"(\*|(notes?|remarks?|source|n\.?b)\b|注|备注|说明).*|\D+ \D+", re.IGNORECASE | re.DOTALL
)
"""A text that starts as a note does, or that has several words and no digit."""
_ARITHMETIC = re.compile(r"[±∓%‰∆√<>≤≥]|[/×*÷+^][\s_]*(?!10{3}|10_?[*^])\d|\d[\s_]*[/×÷]")
SHORT_NAME = re.compile(r"[A-Za-z]{1,2}[-_ ]?[1-9]\d*")
"""A stay's name such as S12, which is not the symbol S with a number."""


@cache
def known_words() -> Words:
    rows = [row.names | row.beside | row.contrary for row in VOCABULARIES.values()]
    return _ANYWHERE.union(
        STATES,
        _INPUTS,
        _PLACES,
        _STAGES,
        _LABELS,
        _OTHER_PARTS,
        _TITLES,
        _FIELDS,
        _OF_DAMPING,
        *rows,
    )


@cache
def _word_pattern() -> re.Pattern[str]:
    """Chinese has no spaces, so its known words are matched, the longest first."""
    chinese = sorted((w for w in known_words() if w[0] >= "\u4e00"), key=lambda w: (-len(w), w))
    return re.compile("|".join([*chinese, r"[a-z]0|[a-z]+|\d+|[^\W_]|⌀"]))


def words_of(text: str) -> Words:
    return frozenset(_word_pattern().findall(text.casefold()))


def meanings(text: str) -> list[str]:
    """The parameters that a header's words may mean. It may have one number, as "Force 2" has."""
    if has_arithmetic(text):
        return []
    words = words_of(re.sub(r"(?<![a-z])\d+|[1-9]\d*", " ", text.casefold(), count=1))
    return [
        name
        for name, row in VOCABULARIES.items()
        if words & row.names and words <= row.names | row.beside | _ANYWHERE
    ]


def stiffness_named(text: str) -> str | None:
    """The stiffness of the cable that a header speaks of, whatever other words it has."""
    words = words_of(text)
    for name, symbol in (("axial_stiffness", "ea"), ("bending_stiffness", "ei")):
        row = VOCABULARIES[name]
        is_named = symbol in words or bool(words & row.names and words & row.beside)
        if is_named and not contradicts(text, name):
            return name
    return None


def contradicts(text: str, name: str) -> bool:
    """Whether this text, above or below a header, shows that it is not the cable's parameter."""
    row = VOCABULARIES.get(name)
    return row is not None and bool(words_of(text) & ((_OTHER_PARTS - row.beside) | row.contrary))


def is_harmless(text: str, name: str, slot: Slot) -> bool:
    """Whether this text, above or below a header, is known to leave its meaning as it is."""
    if has_arithmetic(text) or text.casefold() in _OWNERS:
        return False
    words = {word for word in words_of(text) if not word.isdigit()}
    own, around = _own_words(name, slot), _INPUTS | _PLACES | _ANYWHERE | _TITLES | _FIELDS
    if name in VOCABULARIES:
        around |= _STAGES | STATES | _LABELS | _words("total unit steel cross")
        # "Weight" above "Force" is another force, but "Weight and force" heads a group.
        if name not in ("length", "tension") or words & VOCABULARIES[name].names:
            around = around.union(*(row.names for row in VOCABULARIES.values()))
    # A letter counts things in "Pylon B". By itself it may be a component, as H is below "Force".
    letters = {word for word in words if re.fullmatch(r"[a-z]\d?", word)}
    if words == letters:
        return words <= own
    return words - letters <= own | around


def _own_words(name: str, slot: Slot) -> Words:
    if row := VOCABULARIES.get(name):
        return row.names | row.beside
    quantity = slot.quantity
    own = words_of(unicodedata.normalize("NFKC", f"{name} {quantity.words} {quantity.symbol}"))
    if slot.key == "distance":
        return own | _DAMPERS | _words("from anchorage anchor along chord")
    if slot.table[0] == "dampers":
        return own | _DAMPERS
    return own | _OF_DAMPING if name == "damping" else own


def has_arithmetic(text: str) -> bool:
    """Whether a header is worked out from a quantity, as "L/2" and "Force ±" are."""
    return _ARITHMETIC.search(text) is not None


def names_a_part(text: str) -> bool:
    return bool(words_of(text) & _OTHER_PARTS)


def names_the_cable(text: str) -> bool:
    return bool(words_of(text) & _CABLES)


def is_title(text: str) -> bool:
    """Whether a text belongs to a title or a title block, and so describes no column."""
    return is_field(text) or bool(words_of(text) & _TITLES)


def is_field(text: str) -> bool:
    """Whether a text is a field of a title block, such as "Drawn by". Its value may follow it."""
    first_word = _word_pattern().search(text.casefold())
    return text.endswith((":", "：")) or (first_word is not None and first_word[0] in _FIELDS)


def label_rank(text: str) -> int:
    """2 for a header such as "Stay no.", 1 for "No.", and 0 for one that heads no names."""
    words = words_of(text)
    cables = _CABLES - _words("cables stays hangers suspenders")
    if not words or not words <= cables | _LABELS:
        return 0
    return 2 if words & cables else 1


def shape_of(text: str) -> str:
    """A text with # for each number, so that "Stay 3" and "Stay 12" have the same shape."""
    return re.sub(r"\d+", "#", text.casefold())
