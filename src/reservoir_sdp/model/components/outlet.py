"""A reservoir's outlet in one block. Only an unfolded network has these."""

from reservoir_sdp.model.components.junction import Junction
from reservoir_sdp.model.components.part import Host
from reservoir_sdp.model.stage_model import StageModel, Variable
from reservoir_sdp.model.terms import Account, Outflow, Terms, Way, at_most
from reservoir_sdp.quantities.keys import derived
from reservoir_sdp.quantities.seasonal import Seasonal


class Outlet(Junction):
    """The river just below the dam. It gets the block's release, and its share of any spill."""

    lake: str = derived()
    spill_share: Seasonal = derived(0.0)
    release_max: Seasonal | None = derived()
    premium: Seasonal = derived(0.0)  # on a release, above the lake's price over the stage

    def declare(self, model: StageModel) -> None:
        name, lake = self.name, self.lake
        let_out = model.add("let out", name, Variable(upper=at_most(self.release_max)))
        model.charge(Account(lake, "release_cost"), let_out, -model.by_stage(self.premium))
        if plant := self.hydropower:
            before = model.roles["storage before"][lake]
            plant.attach(model, Host("flow", name, lake, [(let_out, 1.0)], storage_before=before))
        else:
            model.roles["release"][name], model.decisions["release"][name] = let_out, lake
        spilled: Terms = [(model.roles["spill"][lake], model.by_stage(self.spill_share))]
        model.river[name] += [(let_out, 1.0), *spilled]
        model.firm_river[name].append((let_out, 1.0))
        model.origins[let_out] = lake
        model.ways.append(Way("river", name, let_out, lake, name))
        model.outlets[lake].append(Outflow(name, let_out, self.spill_share))
        Junction.declare(self.replace(hydropower=None), model)
