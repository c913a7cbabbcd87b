//! The pages of the scans.

use episcan::Result;
use episcan::plot::{Basemap, ClusterMap, NullHistogram, Report};
use episcan::scan::{ParetoResult, ScanResult};

pub fn scan(result: &ScanResult, basemap: Option<Basemap>) -> Result<Report> {
    let significant = result
        .clusters
        .iter()
        .filter(|cluster| cluster.p_value <= 0.05);
    let mut report = Report::new("Scan for clusters").finding(format!(
        "{} clusters are significant at 0.05.",
        significant.clone().count()
    ));
    if let Some(basemap) = basemap {
        let map = significant.fold(ClusterMap::new(basemap), |map, cluster| {
            map.cluster_of_ids(format!("p = {}", cluster.p_value), &cluster.areas)
        });
        report = report.figure(map.draw()?);
    }
    let best = result
        .clusters
        .first()
        .map_or(0.0, |cluster| cluster.statistic);
    Ok(report.figure(NullHistogram::new(&result.null.sample(), best).draw()?))
}

pub fn pareto(result: &ParetoResult, basemap: Option<Basemap>) -> Result<Report> {
    let mut report = Report::new("Multi-objective scan")
        .finding(format!("The map-wide p-value is {}.", result.p_value));
    if let (Some(basemap), Some(point)) = (basemap, result.front.first()) {
        report = report.figure(
            ClusterMap::new(basemap)
                .cluster_of_ids("strongest", &point.areas)
                .draw()?,
        );
    }
    Ok(report)
}
