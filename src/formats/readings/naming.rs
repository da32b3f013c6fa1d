//! The names that production sheets and simulators have for the well quantities.

use super::label::{Form, ParsedLabel, StatedUnit, Wording};
use super::{Measure, Period, spellings};
use crate::field::Quantity::{self, *};
use crate::field::{Site, Unit};
use crate::formats::vocabulary::{PRESSURE, among, key, words};

/// Words that do not tell one quantity from another.
const IDLE: &str = "avg average mean bore measured allocated alloc actual surface flowing prod \
    produced production rate vol volume per";
const HOW_OFTEN: &str = "daily weekly monthly quarterly yearly annual";
const CUMULATIVE: &str = "cum cumul cumulative cumulated accumulated";
const SPELLINGS: [(Quantity, &str); 15] = [
    (
        Bhp,
        "fbhp bhfp pwf dhp bottomholepressure bottomholepress bhpressure downholepressure \
        downholepress downholegaugepressure забойноедавление",
    ),
    (
        Thp,
        "fthp whp whpp fwhp pwh wellheadpressure wellheadpress whpressure tubingheadpressure \
        tubingpressure устьевоедавление",
    ),
    (OilRate, "oil qo qoil opr orat oilrate oilvolume oilvol oilprod oilproduction дебитнефти"),
    (
        WaterRate,
        "water wat wtr qw qwater wpr wrat waterrate watervolume watervol waterprod \
        waterproduction дебитводы",
    ),
    (GasRate, "gas qg qgas gpr grat gasrate gasvolume gasvol gasprod gasproduction дебитгаза"),
    (LiquidRate, "liquid liq ql qliq lpr lrat liquidrate grossliquid дебитжидкости"),
    (WaterCut, "watercut wct wc wcut bsw обводненность"),
    (GasOilRatio, "gasoilratio gor"),
    (
        WaterInjectionRate,
        "wi wir qwi winj waterinj waterinjection waterinjected injectedwater \
        injwater waterinjrate waterinjectionrate приемистость",
    ),
    (
        GasInjectionRate,
        "gi gir qgi ginj gasinj gasinjection gasinjected injectedgas injgas \
        gasinjrate gasinjectionrate",
    ),
    (OilTotal, "np cumoil oilcum"),
    (WaterTotal, "wp cumwater watercum cumwat"),
    (GasTotal, "gp cumgas gascum"),
    (WaterInjectionTotal, "cumwinj cumwi"),
    (GasInjectionTotal, "cumginj cumgi"),
];
/// Units that name their fluid, and so may be a column's whole title.
const UNITS_OF_FLUIDS: [(Quantity, &str); 4] = [
    (OilRate, "bopd stbopd"),
    (WaterRate, "bwpd"),
    (LiquidRate, "blpd bfpd"),
    (WaterInjectionRate, "bwipd"),
];

/// Returns the property or the quantity that a table means by a name, with what else that says.
pub(super) fn measure(site: &Site, name: &str) -> Option<ParsedLabel> {
    if let Some(property) = property(site, name) {
        return Some(ParsedLabel::of(property));
    }
    let words = words(name);
    exact_quantity(name).or_else(|| loose_quantity(&words)).or_else(|| time_on_stream(&words))
}

fn property(site: &Site, name: &str) -> Option<Measure> {
    spellings::property(site.properties(), name).map(Measure::Property).or_else(|| {
        let is_in_cells =
            among(&key(name), "wbp wbp9 gaugepressure formationpressure rftpressure mdtpressure");
        is_in_cells.then(|| Measure::standard(site, PRESSURE))?
    })
}

fn label(quantity: Quantity, wording: Wording) -> ParsedLabel {
    ParsedLabel { wording, ..ParsedLabel::of(Measure::Quantity(quantity)) }
}

/// Reads one of the service's own names, or a simulator's. With an H at its end, a simulator's
/// name is the history that the simulator was given.
fn exact_quantity(name: &str) -> Option<ParsedLabel> {
    let name = name.trim();
    let without_h = name.strip_suffix(['h', 'H']).unwrap_or_default();
    Quantity::of_readings().find_map(|quantity| {
        let is_history = without_h.eq_ignore_ascii_case(quantity.simulator_name());
        (is_history || quantity.is_called(name))
            .then(|| label(quantity, Wording { is_history, ..Wording::default() }))
    })
}

fn says(words: &[String], spellings: &str) -> bool {
    words.iter().any(|word| among(word, spellings))
}

/// Finds a quantity by the words that are left of a name such as `AVG_DOWNHOLE_PRESSURE` or
/// `Daily oil production`, once those that say nothing of it are gone.
fn loose_quantity(words: &[String]) -> Option<ParsedLabel> {
    // A "Gas day" is a date, and "Gas per day" a rate.
    let has_per = says(words, "per");
    let telling = words.iter().filter(|word| {
        let is_period = Period::of_word(word).is_some() && (has_per || among(word, HOW_OFTEN));
        !among(word, IDLE) && !among(word, CUMULATIVE) && !is_period
    });
    let core: String = telling.map(String::as_str).collect();
    if let Some(&(quantity, _)) = UNITS_OF_FLUIDS.iter().find(|(_, names)| among(&core, names)) {
        let unit = Some(StatedUnit::Plain(Unit::StbPerDay));
        return Some(ParsedLabel { unit, ..label(quantity, Wording::default()) });
    }
    let spelt = SPELLINGS.iter().find(|(_, spellings)| among(&core, spellings));
    let Some(&(quantity, _)) = spelt else {
        return exact_quantity(&core).filter(|_| !says(words, CUMULATIVE));
    };
    if says(words, CUMULATIVE) {
        let total =
            Quantity::of_readings().find(|total| total.rate_of_total() == Some(quantity))?;
        return Some(label(total, Wording::default()));
    }
    let wording = if quantity.is_rate() { rate_wording(&core, words) } else { Wording::default() };
    Some(label(quantity, wording))
}

fn rate_wording(core: &str, words: &[String]) -> Wording {
    let period = words.iter().find_map(|word| Period::of_word(word).filter(|&p| p != Period::Day));
    let is_fluid =
        ["oil", "wat", "wtr", "gas", "liq", "inj"].iter().any(|fluid| core.starts_with(fluid));
    let form = if says(words, "rate") || core.ends_with("rate") {
        Form::Plain
    } else if says(words, "daily day avg average mean") {
        Form::Daily
    } else if is_fluid || period.is_some() || says(words, "vol volume") {
        Form::Volume
    } else if among(core, "wi winj gi ginj grossliquid") {
        Form::Unsaid
    } else {
        Form::Plain
    };
    let is_undirected = among(core, "water wat wtr watervol watervolume gas gasvol gasvolume")
        && !says(words, "prod produced production");
    Wording { form, period, is_history: false, is_undirected }
}

/// Reads a name such as `ON_STREAM_HRS`, `Days produced` or `Uptime`.
fn time_on_stream(words: &[String]) -> Option<ParsedLabel> {
    const UNITS: &str = "h hr hrs hours days min mins minutes months";
    const FILLERS: &str = "of in time well total number no daily monthly";
    /// These need no unit.
    const PLAIN: &str = "onstream uptime runtime ontime efficiency efficiencyfactor wefac \
        availability onstreamfactor onstreamfraction uptimefraction";
    /// These need a unit, or the word "time".
    const WITH_TIME: &str = "on up stream online flowing producing operating running injecting";
    /// These need a unit, as a production time may be a time of day.
    const WITH_UNIT: &str = "onproduction onprod prod production produced flow flowed operation \
        operated run injection inj injected oninjection open active";
    const HOURS_IN_ONE_WORD: &str = "onstreamhrs onstreamhours hoursonstream hourson \
        producinghours flowinghours prodhours prodhrs";
    const DAYS_IN_ONE_WORD: &str = "onstreamdays daysonstream dayson producingdays proddays \
        daysprod daysproduced";
    let telling = words.iter().filter(|word| !among(word, UNITS) && !among(word, FILLERS));
    let core: String = telling.map(String::as_str).collect();
    let unit = if among(&core, HOURS_IN_ONE_WORD) {
        StatedUnit::time("hours")
    } else if among(&core, DAYS_IN_ONE_WORD) {
        StatedUnit::time("days")
    } else {
        let unit = words.iter().find(|word| among(word, UNITS));
        let is_on_stream = among(&core, PLAIN)
            || (among(&core, WITH_TIME) && (unit.is_some() || says(words, "time")))
            || (among(&core, WITH_UNIT) && unit.is_some() && !says(words, "time"));
        if !is_on_stream {
            return None;
        }
        unit.and_then(|unit| StatedUnit::time(unit))
    };
    Some(ParsedLabel { unit, ..ParsedLabel::of(Measure::UPTIME) })
}
