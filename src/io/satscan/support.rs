//! Which settings are followed, which are refused, and which cannot change the answer.

use super::parameters::{Parameters, flag};
use super::settings::{Model, Settings};
use crate::error::Result;
use crate::zone::Direction;

/// The settings that are read and followed.
const FOLLOWED: &str = "CaseFile ControlFile PopulationFile CoordinatesFile UseGridFile GridFile \
    CoordinatesType PrecisionCaseTimes StartDate EndDate AnalysisType ModelType ScanAreas \
    TimeAggregationUnits TimeAggregationLength StudyPeriodCheckType \
    GeographicalCoordinatesCheckType MaxSpatialSizeInPopulationAtRisk UseDistanceFromCenterOption \
    MaxSpatialSizeInDistanceFromCenter SpatialWindowShapeType NonCompactnessPenalty EllipseShapes \
    EllipseAngles MinimumTemporalClusterSize MaxTemporalSizeInterpretation MaxTemporalSize \
    MinimumCasesInHighRateClusters MonteCarloReps ReportHierarchicalClusters";

/// The starts of the names of settings that shape SaTScan's own output or its running, or that
/// matter only under a switch that is refused.
const IDLE: &str = "Results Output MostLikelyCluster CensusAreas IncludeRelativeRisks SaveSimLLRs \
    Launch CompressKML IncludeClusterLocationsKML ThresholdLocations TemporalGraph CriticalValue \
    ReportClusterRank PrintAscii CutoffClusterLinelist LineList Email CustomEmail CreateEmail \
    ClusterSignificance NumberParallel SuppressWarnings LogRun ExecutionType Version RandomSeed \
    RandomlyGenerateSeed ValidateParameters PValueReportType EarlyTermination \
    EarlySimulationTermination ReportGumbel DataSet MultipleDataSetsPurposeType \
    LocationsNetworkFilename PurposeLocationsNetworkFile NeighborsFilename MetaLocationsFilename \
    UseMetaLocationsFile MultipleLocationsFile MaxCirclePopulationFile \
    MaxSpatialSizeInMaxCirclePopulationFile IntervalStartRange IntervalEndRange RiskThreshold \
    TimeTrendPercentage TimeStratifiedAdjLength TimeTrendType AdjustmentsByKnown \
    ProspectiveStartDate ProspectiveFrequency IterativeScanMax SequentialScanMax Drilldown \
    NumBootstrap Oliveira PowerE NumberPower AlternativeHypothesis ReportPower GiniIndex \
    SpatialMaxima ReportGiniIndex SimulatedDataInput SimulatedDataOutput PrintSimulatedData \
    Polygon LLR1 LLR2 PValues2PrespecifiedLLRs";

/// Each switch that must be off, what it would turn on, and whether it bears on this analysis.
fn switches(settings: &Settings) -> [(&'static str, &'static str, bool); 28] {
    let (space, time) = (settings.space.is_some(), settings.time.is_some());
    let prospective = settings
        .time
        .as_ref()
        .is_some_and(|time| time.is_prospective);
    let has_gini = !time && matches!(settings.model, Model::Poisson | Model::Bernoulli);
    let (high, low) = (
        settings.direction != Direction::Low,
        settings.direction != Direction::High,
    );
    [
        ("UseLocationsNetworkFile", "a network of locations", space),
        ("UseNeighborsFile", "a file of neighbours", space),
        (
            "MultipleCoordinatesType",
            "several coordinates for a location",
            space,
        ),
        (
            "UseMaxCirclePopulationFileOption",
            "a size limit from another population",
            space,
        ),
        ("IsotonicScan", "the isotonic scan", space),
        (
            "IncludePurelyTemporal",
            "adding purely temporal clusters",
            space && time,
        ),
        (
            "IncludePurelySpatial",
            "adding purely spatial clusters",
            space && time,
        ),
        (
            "IncludeClusters",
            "limiting when clusters start and end",
            time && !prospective,
        ),
        (
            "RiskLimitHighClusters",
            "a limit on the relative risk",
            high,
        ),
        ("RiskLimitLowClusters", "a limit on the relative risk", low),
        (
            "MinimumCasesInLowRateClusters",
            "a least count for low rates",
            low,
        ),
        (
            "TimeTrendAdjustmentType",
            "adjusting for a time trend",
            true,
        ),
        (
            "AdjustForWeeklyTrends",
            "adjusting for the day of the week",
            true,
        ),
        (
            "SpatialAdjustmentType",
            "adjusting for spatial clusters",
            true,
        ),
        (
            "UseAdjustmentsByRRFile",
            "adjusting by known relative risks",
            true,
        ),
        (
            "AdjustForEarlierAnalyses",
            "adjusting for earlier analyses",
            prospective,
        ),
        (
            "ProspectiveFrequencyType",
            "a frequency other than the period",
            prospective,
        ),
        ("IterativeScan", "the iterative scan", true),
        ("SequentialScan", "the iterative scan", true),
        ("PerformStandardDrilldown", "drilling down", true),
        ("PerformBernoulliDrilldown", "drilling down", true),
        ("CalculateOliveira", "Oliveira's F", true),
        (
            "PerformPowerEvaluation",
            "power evaluation from a parameter file",
            true,
        ),
        ("SimulatedDataMethodType", "importing simulated data", true),
        (
            "CriteriaForReportingSecondaryClusters",
            "reporting clusters that overlap",
            space,
        ),
        (
            "ReportGiniClusters",
            "choosing clusters by the Gini index",
            has_gini,
        ),
        (
            "UseReportOnlySmallerClusters",
            "reporting only smaller clusters",
            space,
        ),
        (
            "DuczmalCompactnessCorrection",
            "this form of the compactness penalty",
            space,
        ),
    ]
}

/// Refuses the first setting that could change the answer and is not followed. One that is
/// unknown counts as such, unless it is empty or `n`.
pub(super) fn check(parameters: &Parameters, settings: &Settings) -> Result<()> {
    let switches = switches(settings);
    for entry in parameters
        .entries
        .iter()
        .filter(|entry| !entry.value.is_empty())
    {
        let (name, lower) = (&entry.name, entry.name.to_ascii_lowercase());
        let is_off = flag(&entry.value) == Some(false);
        let wanted = match switches
            .iter()
            .find(|switch| switch.0.eq_ignore_ascii_case(name))
        {
            Some(&(_, feature, bears)) if bears && !is_off => {
                let off = if entry.value.parse::<u32>().is_ok() {
                    "0"
                } else {
                    "n"
                };
                format!("{off}, because {feature} is not supported")
            }
            Some(_) => continue,
            None if lower.contains("-source") => {
                "absent, because files are read only in SaTScan's own format; import them in \
                 SaTScan first"
                    .into()
            }
            None if FOLLOWED
                .split(' ')
                .any(|known| known.eq_ignore_ascii_case(name))
                || IDLE
                    .split(' ')
                    .any(|start| lower.starts_with(&start.to_ascii_lowercase()))
                || lower.ends_with("_reported")
                || (is_off && entry.value != "0") =>
            {
                continue;
            }
            None if lower
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .ends_with("file")
                && !lower.ends_with("file") =>
            {
                "empty, because only one data set is supported".into()
            }
            None => "absent, because it is not supported and could change the answer".into(),
        };
        return Err(parameters.refusal(name, &wanted));
    }
    Ok(())
}
