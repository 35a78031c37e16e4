//! The device.

use std::sync::{Arc, OnceLock};

/// An open device. Clones share it.
#[derive(Clone)]
pub struct Gpu {
    pub(super) device: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    info: wgpu::AdapterInfo,
    /// Why the device was lost.
    lost: Arc<OnceLock<String>>,
}

impl Gpu {
    /// Opens the best adapter, a software one if need be, with no window and with WebGPU's default
    /// limits. `WGPU_BACKEND` and `WGPU_POWER_PREF` choose among several.
    pub fn open() -> Result<Self, String> {
        let flags = wgpu::InstanceFlags::empty();
        let descriptor = wgpu::InstanceDescriptor { flags, ..wgpu::InstanceDescriptor::new_without_display_handle() };
        let instance = wgpu::Instance::new(descriptor.with_env());
        let power_preference = wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
        let adapter = instance.request_adapter(&wgpu::RequestAdapterOptions { power_preference, ..Default::default() });
        let adapter = pollster::block_on(adapter).map_err(|_| "there is no Vulkan, Metal or Direct3D 12 adapter")?;
        let info = adapter.get_info();
        let descriptor = wgpu::DeviceDescriptor { memory_hints: wgpu::MemoryHints::MemoryUsage, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|error| format!("the adapter {} cannot be opened: {error}", info.name))?;
        Ok(Self::with(device, queue, info))
    }

    /// Uses a device that is open already, such as a window's.
    pub fn with(device: wgpu::Device, queue: wgpu::Queue, info: wgpu::AdapterInfo) -> Self {
        let lost = Arc::new(OnceLock::new());
        let record = lost.clone();
        device.set_device_lost_callback(move |_, reason| drop(record.set(reason)));
        Self { device, queue, info, lost }
    }

    pub fn name(&self) -> String {
        format!("{} on {:?}", self.info.name, self.info.backend)
    }

    /// Runs `work`, and fails if the device did meanwhile. Without this, wgpu would panic.
    pub(super) fn guarded<T>(&self, work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [OutOfMemory, Internal, Validation].map(|filter| self.device.push_error_scope(filter));
        let result = work();
        let errors: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        // Whatever failed first makes later calls invalid, so validation errors come last.
        match (self.lost.get(), errors.last()) {
            (Some(reason), _) => Err(format!("the device was lost {reason}").trim_end().to_string()),
            (_, Some(wgpu::Error::OutOfMemory { .. })) => Err("the device is out of memory".into()),
            (_, Some(error)) => Err(format!("the device failed: {error}")),
            (None, None) => result,
        }
    }
}
