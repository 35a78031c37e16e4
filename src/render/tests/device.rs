//! Devices that fail.

use super::trees::*;
use super::*;
use crate::render::{DrawError, GpuError};

fn attempt(marcher: &mut Marcher) -> Result<usize, GpuError> {
    let (scene, view) = (scene(&cuboid([0.0; 3], [9.0; 3])), from_above(9.0, 16));
    match draw_on(Some(marcher), &scene, &view, &mut LightCache::default()) {
        Ok(image) => Ok(covered(&image)),
        Err(DrawError::Device(error)) => Err(error),
        Err(DrawError::Other(error)) => panic!("{error}"),
    }
}

#[test]
fn a_cancelled_job_and_a_lost_device_are_errors() {
    let (mut marcher, cancelled) = (new_marcher(), Job::default());
    cancelled.cancel();
    let scene = scene(&cuboid([0.0; 3], [9.0; 3]));
    let result = pollster::block_on(marcher.draw(marched(&scene), &from_above(9.0, 8), false, &cancelled));
    assert_eq!(result.err(), Some(GpuError::Cancelled));
    assert_eq!(attempt(&mut marcher), Ok(64));
    marcher.gpu().device.destroy();
    let error = attempt(&mut marcher).unwrap_err();
    assert!(error.to_string().contains("device"), "{error}");
}

#[test]
fn a_batch_that_the_system_dropped_is_not_taken_for_the_one_before() {
    let mut marcher = new_marcher();
    assert_eq!(attempt(&mut marcher), Ok(64));
    // The next dispatch only loads the scene, and the one after it draws.
    let drop_second = async |passes: &mut marcher::Passes| {
        passes.drop_dispatch(2);
        Ok(())
    };
    pollster::block_on(marcher.on_device(&Job::default(), drop_second)).unwrap();
    assert_eq!(attempt(&mut marcher), Err(GpuError::Unfinished));
}
