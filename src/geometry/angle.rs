//! Arc tangents for millions of vertices, where the C library's took a third of a projection's time.

use std::f32::consts::{FRAC_PI_2, PI};

use glam::Vec4;

/// `y.atan2(x)` in each lane, to the last bit or two, by formula 4.4.49 of Abramowitz and Stegun.
#[inline]
pub(super) fn atan2(y: Vec4, x: Vec4) -> Vec4 {
    let (rise, run) = (y.abs(), x.abs());
    let slope = rise.min(run) / rise.max(run).max(Vec4::splat(f32::MIN_POSITIVE));
    let s = slope * slope;
    let low = -0.333_331_44 + s * (0.199_935_51 + s * (-0.142_089 + s * 0.106_562_64));
    let high = -0.075_289_64 + s * (0.042_909_614 + s * (-0.016_165_737 + s * 0.002_866_225_7));
    let octant = slope + slope * s * (low + (s * s) * (s * s) * high);
    let quadrant = Vec4::select(rise.cmpgt(run), FRAC_PI_2 - octant, octant);
    Vec4::select(Vec4::ONE.copysign(x).cmplt(Vec4::ZERO), PI - quadrant, quadrant).copysign(y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_exact_angle_at_any_size_and_on_the_axes() {
        let around = (0..20_000).map(|step| (step as f32 * 0.001).sin_cos());
        let axes = [0.0, -0.0, 1.0, -1.0].into_iter().flat_map(|y| [0.0, -0.0, 1.0, -1.0].map(|x| (y, x)));
        let sizes = Vec4::new(1e-20, 1.0, 3.0, 1e20);
        for (y, x) in around.chain(axes) {
            let exact = f64::from(y).atan2(f64::from(x));
            assert!((atan2(sizes * y, sizes * x).as_dvec4() - exact).abs().max_element() < 5e-7, "{y} {x}");
        }
    }
}
